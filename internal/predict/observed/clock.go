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

// parse reads a whole cell: a date and time, or a number of seconds, or of their thousandths, millionths or billionths.
func (c *clock) parse(cell []byte) (time.Time, error) {
	if whole, rest := leadingDigits(cell); len(rest) < len(cell) && len(cell)-len(rest) <= 19 {
		if nanos, rest := fraction(rest); len(rest) == 0 && whole >= 0 {
			return epoch(whole, nanos), nil
		}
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
	if exponent := bytes.IndexAny(cell, "eE"); exponent >= 0 && exponent < 11 && n.value >= 1e8 {
		return time.Time{}, fmt.Errorf("the time %q has lost its last digits: format the column as a plain number before saving it", cell)
	}
	whole := math.Floor(n.value)
	return epoch(int64(whole), int64((n.value-whole)*1e9)), nil
}

func notATime(text []byte) error {
	return fmt.Errorf("%q is not a time to the second or finer, such as 1767225600.5 or 2026-01-01T00:00:00.5Z", text[:min(len(text), 40)])
}

// epoch knows the unit by the size: 1e11 seconds are 3,000 years, and 1e11 milliseconds three.
func epoch(whole, billionths int64) time.Time {
	perSecond := int64(1)
	for whole/perSecond >= 1e11 {
		perSecond *= 1000
	}
	return time.Unix(whole/perSecond, whole%perSecond*(1e9/perSecond)+billionths/perSecond)
}

func leadingDigits(text []byte) (value int64, rest []byte) {
	for len(text) > 0 && text[0]-'0' <= 9 {
		value = 10*value + int64(text[0]-'0')
		text = text[1:]
	}
	return value, text
}

func fraction(text []byte) (billionths int64, rest []byte) {
	if len(text) < 2 || text[0] != '.' && text[0] != ',' {
		return 0, text
	}
	text = text[1:]
	for worth := int64(1e8); len(text) > 0 && text[0]-'0' <= 9; worth, text = worth/10, text[1:] {
		billionths += worth * int64(text[0]-'0')
	}
	return billionths, text
}

// cut reads the date and time with which text begins.
func (c *clock) cut(text []byte) (at time.Time, rest []byte, err error) {
	start := bytes.IndexByte(text, ':')
	for start > 0 && text[start-1]-'0' <= 9 {
		start--
	}
	if start <= 0 {
		return at, nil, notATime(text)
	}
	var parts [3]int64
	rest = text[start:]
	for i := range parts {
		before := len(rest)
		parts[i], rest = leadingDigits(rest)
		if before == len(rest) || before-len(rest) > 2 || i < 2 && !bytes.HasPrefix(rest, []byte(":")) {
			return at, nil, notATime(text)
		} else if i < 2 {
			rest = rest[1:]
		}
	}
	nanos, rest := fraction(rest)
	hour, offset, rest := suffixes(parts[0], rest)
	if parts[0] > 23 || parts[1] > 59 || parts[2] > 60 {
		return at, nil, notATime(text)
	}
	if date := text[:start]; !bytes.Equal(date, c.date) {
		if c.midnight, err = c.day(strings.Join(strings.Fields(strings.TrimRight(string(date), "Tt, ")), " "), text); err != nil {
			return at, nil, err
		}
		c.date = append(c.date[:0], date...)
	}
	return time.Unix(c.midnight.Unix()+hour*3600+parts[1]*60+parts[2]-offset, nanos), rest, nil
}

// suffixes reads AM or PM, and a zone as its offset in seconds.
func suffixes(hour int64, text []byte) (_, offset int64, rest []byte) {
	for {
		word := bytes.TrimPrefix(text, []byte(" "))
		is := func(suffix string) bool {
			found := len(word) >= len(suffix) && word[0]|0x20 == suffix[0] && strings.EqualFold(string(word[:len(suffix)]), suffix) &&
				(len(word) == len(suffix) || word[len(suffix)] == ' ')
			if found {
				text = word[len(suffix):]
			}
			return found
		}
		switch {
		case is("z"), is("utc"), is("gmt"):
		case is("am"):
			hour %= 12
		case is("pm"):
			hour = hour%12 + 12
		case len(word) >= 3 && (word[0] == '+' || word[0] == '-') && word[1]-'0' <= 9:
			hours, after := leadingDigits(word[1:])
			var minutes int64
			if len(word)-len(after) == len("+0100") {
				hours, minutes = hours/100, hours%100
			} else if bytes.HasPrefix(after, []byte(":")) {
				minutes, after = leadingDigits(after[1:])
			}
			if uint64(hours) > 23 || uint64(minutes) > 59 {
				return hour, offset, text
			}
			offset = hours*3600 + minutes*60
			text = after
			if word[0] == '-' {
				offset = -offset
			}
		default:
			return hour, offset, text
		}
	}
}

func (c *clock) day(date string, whole []byte) (time.Time, error) {
	for _, layout := range []string{"2006-1-2", "2-Jan-2006", "2006/1/2", "2.1.2006", "2.1.06", "2 Jan 2006", "Jan 2, 2006", "2 January 2006", "January 2, 2006", c.slashed} {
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
		case c.slashed != "" || err1 != nil && err2 != nil:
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
