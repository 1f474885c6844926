package observed

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// groupSpaces may part thousands whatever the decimal mark is: blanks and apostrophes.
const groupSpaces = " '\u00a0\u202f\u2019"

// number is a cell's value. One such as 1,234 has two, until the rest of the table shows which mark
// is the decimal one.
type number struct {
	value float64
	// unsure is the mark that was read as decimal but may part thousands, or zero.
	unsure byte
}

// notation is which decimal marks a table has shown beyond doubt.
type notation struct{ point, comma bool }

func (n *notation) learn(decimal byte) {
	n.point = n.point || decimal == '.'
	n.comma = n.comma || decimal == ','
}

// parse takes either decimal mark, and thousands parted by the other, by blanks or by apostrophes.
func (n *notation) parse(cell []byte) (number, error) {
	text := cell
	if bytes.ContainsAny(text, groupSpaces) {
		groups := bytes.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(groupSpaces, r) })
		if grouped(groups) {
			text = bytes.Join(groups, nil)
		}
	}
	var result number
	if last := bytes.LastIndexAny(text, ".,"); last >= 0 {
		mark := text[last]
		other := otherMark(mark)
		switch {
		case bytes.IndexByte(text[:last], mark) >= 0: // 1,234,567
			text = ungroup(text, mark)
			n.learn(other)
		case bytes.IndexByte(text, other) >= 0: // 1,234.5
			text = ungroup(text, other)
			n.learn(mark)
		case couldPartThousands(text, last): // 1,234
			result.unsure = mark
		default:
			n.learn(mark)
		}
		if bytes.Count(text, []byte(",")) == 1 {
			text = bytes.Replace(text, []byte(","), []byte("."), 1)
		}
	}
	value, err := strconv.ParseFloat(string(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return number{}, fmt.Errorf("%q is not a number", cell)
	}
	result.value = value
	return result, nil
}

func otherMark(mark byte) byte {
	if mark == '.' {
		return ','
	}
	return '.'
}

// couldPartThousands reports whether a number's only mark has one to three characters before it, and three digits after.
func couldPartThousands(text []byte, mark int) bool {
	return mark >= 1 && mark <= 3 && text[0] != '0' && len(text) == mark+4 && digits(text[mark+1:])
}

func digits(text []byte) bool { return len(bytes.TrimLeft(text, "0123456789")) == 0 }

// grouped reports whether each group but the first begins with exactly three digits.
func grouped(groups [][]byte) bool {
	for i, group := range groups {
		if i > 0 && len(group)-len(bytes.TrimLeft(group, "0123456789")) != 3 {
			return false
		}
	}
	return true
}

// ungroup drops mark where it parts thousands. Otherwise it returns nothing, which is no number.
func ungroup(text []byte, mark byte) []byte {
	if groups := bytes.Split(text, []byte{mark}); grouped(groups) {
		return bytes.Join(groups, nil)
	}
	return nil
}

// settle decides an unsure number by the table's other numbers, or else by the custom for its separator.
func (n notation) settle(v number, separator byte, whole bool) (float64, error) {
	if v.unsure == 0 {
		return v.value, nil
	}
	customary := byte('.')
	if separator == ';' {
		customary = ','
	}
	known := n.point != n.comma
	shownAsDecimal := known && n.point == (v.unsure == '.')
	asThousands := math.Round(v.value * 1000)
	switch {
	case whole && v.value != math.Trunc(v.value):
		return asThousands, nil
	case shownAsDecimal:
		return v.value, nil
	case known:
		return asThousands, nil
	case v.unsure == customary:
		return v.value, nil
	case whole:
		return asThousands, nil
	}
	written := strings.Replace(strconv.FormatFloat(v.value, 'f', 3, 64), ".", string(v.unsure), 1)
	return 0, fmt.Errorf("%q could be %g or %.0f: write it with no thousands mark, or with other than three decimals",
		written, v.value, v.value*1000)
}
