package observed

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"time"
)

// clock reads timestamps. It parses a date once for all the lines that share it, which is several
// times as fast as time.Parse. A time with no zone is taken as UTC.
type clock struct {
	date     []byte
	midnight time.Time
	// slashed is the layout of dates such as 1/2/2006, once one has shown which part is the day.
	slashed string
	// year is for syslog's dates, which have none.
	year int
}

// parse reads a whole cell: a date and time, or a number of seconds, or of their thousandths,
// millionths or billionths.
func (c *clock) parse(cell []byte) (time.Time, error) {
	if at, ok := plainEpoch(cell); ok {
		return at, nil
	}
	if bytes.IndexByte(cell, ':') >= 0 {
		at, rest, err := c.cut(cell)
		if err == nil && len(rest) > 0 {
			err = notATime(cell)
		}
		return at, err
	}
	n, err := new(notation).parse(cell)
	if err != nil || math.Abs(n.value) > 9e18 {
		return time.Time{}, notATime(cell)
	}
	exponent := bytes.IndexAny(cell, "eE")
	if exponent >= 0 && exponent < 11 && n.value >= 1e8 {
		return time.Time{}, fmt.Errorf("the time %q has lost its last digits: "+
			"format the column as a plain number before saving it", cell)
	}
	whole := math.Floor(n.value)
	return epoch(int64(whole), int64((n.value-whole)*1e9)), nil
}

// plainEpoch reads digits with an optional fraction, which is the usual case and needs no floating point.
func plainEpoch(cell []byte) (at time.Time, ok bool) {
	whole, rest := leadingDigits(cell)
	digits := len(cell) - len(rest)
	if digits == 0 || digits > 19 || whole < 0 { // none, or more than an int64 holds
		return at, false
	}
	billionths, rest := fraction(rest)
	if len(rest) > 0 {
		return at, false
	}
	return epoch(whole, billionths), true
}

func notATime(text []byte) error {
	return fmt.Errorf("%q is not a time to the second or finer, such as 1767225600.5 or 2026-01-01T00:00:00.5Z",
		text[:min(len(text), 40)])
}

// epoch knows the unit by the size: 1e11 seconds are 3,000 years, and 1e11 milliseconds three.
func epoch(whole, billionths int64) time.Time {
	perSecond := int64(1)
	for whole/perSecond >= 1e11 {
		perSecond *= 1000
	}
	nanosPerUnit := 1e9 / perSecond
	return time.Unix(whole/perSecond, whole%perSecond*nanosPerUnit+billionths/perSecond)
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func leadingDigits(text []byte) (value int64, rest []byte) {
	for len(text) > 0 && isDigit(text[0]) {
		value = 10*value + int64(text[0]-'0')
		text = text[1:]
	}
	return value, text
}

func fraction(text []byte) (billionths int64, rest []byte) {
	if len(text) < 2 || (text[0] != '.' && text[0] != ',') {
		return 0, text
	}
	text = text[1:]
	worth := int64(1e8)
	for len(text) > 0 && isDigit(text[0]) {
		billionths += worth * int64(text[0]-'0')
		worth /= 10
		text = text[1:]
	}
	return billionths, text
}

// cut reads the date and time with which text begins.
func (c *clock) cut(text []byte) (at time.Time, rest []byte, err error) {
	start := bytes.IndexByte(text, ':')
	for start > 0 && isDigit(text[start-1]) {
		start--
	}
	if start <= 0 {
		return at, nil, notATime(text)
	}
	parts, rest, ok := timeOfDay(text[start:])
	if !ok {
		return at, nil, notATime(text)
	}
	nanos, rest := fraction(rest)
	hour, offset, rest := suffixes(parts[0], rest)
	if date := text[:start]; !bytes.Equal(date, c.date) {
		words := strings.Fields(strings.TrimRight(string(date), "Tt, "))
		c.midnight, err = c.day(strings.Join(words, " "), text)
		if err != nil {
			return at, nil, err
		}
		c.date = append(c.date[:0], date...)
	}
	sinceMidnight := hour*3600 + parts[1]*60 + parts[2]
	return time.Unix(c.midnight.Unix()+sinceMidnight-offset, nanos), rest, nil
}

// timeOfDay reads the hour, minute and second of a time such as 9:05:00.
func timeOfDay(text []byte) (parts [3]int64, rest []byte, ok bool) {
	rest = text
	for i := range parts {
		if i > 0 {
			rest, ok = bytes.CutPrefix(rest, []byte(":"))
			if !ok {
				return parts, nil, false
			}
		}
		before := len(rest)
		parts[i], rest = leadingDigits(rest)
		if digits := before - len(rest); digits == 0 || digits > 2 {
			return parts, nil, false
		}
	}
	return parts, rest, parts[0] <= 23 && parts[1] <= 59 && parts[2] <= 60
}

// suffixes reads AM or PM, and a zone as its offset in seconds.
func suffixes(hour int64, text []byte) (_, offset int64, rest []byte) {
	for {
		word := bytes.TrimPrefix(text, []byte(" "))
		switch {
		case startsWithWord(word, "z"):
			text = word[len("z"):]
		case startsWithWord(word, "utc"), startsWithWord(word, "gmt"):
			text = word[len("utc"):]
		case startsWithWord(word, "am"):
			hour %= 12
			text = word[len("am"):]
		case startsWithWord(word, "pm"):
			hour = hour%12 + 12
			text = word[len("pm"):]
		default:
			seconds, after, ok := zoneOffset(word)
			if !ok {
				return hour, offset, text
			}
			offset = seconds
			text = after
		}
	}
}

// startsWithWord takes a word in lower case, and finds it in any case.
func startsWithWord(text []byte, word string) bool {
	n := len(word)
	if len(text) < n || text[0]|0x20 != word[0] { // the first letter rules most out cheaply
		return false
	}
	return strings.EqualFold(string(text[:n]), word) && (len(text) == n || text[n] == ' ')
}

// zoneOffset reads a zone such as +01, +0100 or -05:30.
func zoneOffset(text []byte) (seconds int64, rest []byte, ok bool) {
	if len(text) < 3 || (text[0] != '+' && text[0] != '-') || !isDigit(text[1]) {
		return 0, nil, false
	}
	hours, rest := leadingDigits(text[1:])
	var minutes int64
	if len(text)-len(rest) == len("+0100") {
		minutes = hours % 100
		hours /= 100
	} else if bytes.HasPrefix(rest, []byte(":")) {
		minutes, rest = leadingDigits(rest[1:])
	}
	if uint64(hours) > 23 || uint64(minutes) > 59 { // unsigned, since a long number may have overflowed
		return 0, nil, false
	}
	seconds = hours*3600 + minutes*60
	if text[0] == '-' {
		seconds = -seconds
	}
	return seconds, rest, true
}

// day reads a date. The whole timestamp is for the error.
func (c *clock) day(date string, whole []byte) (time.Time, error) {
	layouts := []string{
		"2006-1-2", "2-Jan-2006", "2006/1/2", "2.1.2006", "2.1.06",
		"2 Jan 2006", "Jan 2, 2006", "2 January 2006", "January 2, 2006",
		c.slashed,
	}
	for _, layout := range layouts {
		if day, err := time.Parse(layout, date); err == nil && layout != "" {
			return day, nil
		}
	}
	if day, err := time.Parse("Jan 2", date); err == nil {
		if c.year == 0 {
			c.year = time.Now().Year()
		} else { // the year that puts it nearest to the date before
			c.year += int(math.Round(float64(c.midnight.Month()-day.Month()) / 12))
		}
		return day.AddDate(c.year, 0, 0), nil
	}
	for _, year := range []string{"2006", "06"} {
		dayFirst, err1 := time.Parse("2/1/"+year, date)
		monthFirst, err2 := time.Parse("1/2/"+year, date)
		switch {
		case c.slashed != "" || (err1 != nil && err2 != nil):
			continue
		case err1 == nil && err2 == nil:
			return dayFirst, fmt.Errorf("%q could have its day or its month first: write dates as 2026-01-31", date)
		case err1 == nil:
			c.slashed = "2/1/" + year
			return dayFirst, nil
		default:
			c.slashed = "1/2/" + year
			return monthFirst, nil
		}
	}
	return time.Time{}, notATime(whole)
}
