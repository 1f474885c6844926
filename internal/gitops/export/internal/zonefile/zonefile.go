// Package zonefile sets TTLs in a zone's master file and leaves every other byte as it was. It has
// a reader of its own because the DNS library does not say where in the text a record's TTL lies.
// It must not follow $INCLUDE or open any file.
package zonefile

import (
	"slices"
	"strconv"
	"strings"
	"time"
)

// Change is a record's new TTL, or with the type SOA the zone's new serial.
type Change struct {
	Name, Type string
	From, To   uint32
}

// edit puts text in a token's place.
type edit struct {
	old  token
	text string
}

// Rule returns the TTL that the records of a name and type should have, or false to leave them.
type Rule func(name, kind string) (uint32, bool)

// SetTTLs gives each record the TTL that want returns for it, if it returns one, and then raises
// the serial. Names are lower-case and end in a dot. Origin may be empty if the file gives it.
func SetTTLs(text, origin string, now time.Time, want Rule) (string, []Change, error) {
	z, err := parse(text, origin)
	if err != nil {
		return "", nil, err
	}
	var changes []Change
	var apex string
	seen := map[Change]bool{}
	for i, r := range z.records {
		if r.kind == "SOA" {
			apex = r.owner
		}
		ttl, ok := want(r.owner, r.kind)
		if !ok || ttl == r.ttl {
			continue
		}
		z.records[i].ttl = ttl
		change := Change{Name: r.owner, Type: r.kind, From: r.ttl, To: ttl}
		if !seen[change] {
			seen[change] = true
			changes = append(changes, change)
		}
	}
	if len(changes) == 0 {
		return text, nil, nil
	}
	old, _ := strconv.ParseUint(z.serial.text, 10, 32)
	serial := Change{Name: apex, Type: "SOA", From: uint32(old), To: nextSerial(uint32(old), now)}
	changes = append(changes, serial)

	edits := z.moveDefaultTTLs()
	edits = append(edits, edit{z.serial, number(serial.To)})
	edits = append(edits, z.writeTTLs(text)...)
	return apply(text, edits), changes, nil
}

// moveDefaultTTLs changes each $TTL to what most of the records that rely on it need, for the fewest edits.
func (z *zone) moveDefaultTTLs() (edits []edit) {
	type vote struct {
		from *defaultTTL
		ttl  uint32
	}
	votes := map[vote]int{}
	best := map[*defaultTTL]uint32{}
	var order []vote
	for _, r := range z.records {
		reliesOnDirective := r.written.text == "" && r.from != nil && r.from.written.text != ""
		if !reliesOnDirective {
			continue
		}
		v := vote{r.from, r.ttl}
		votes[v]++
		best[r.from] = r.from.ttl
		order = append(order, v)
	}
	for _, v := range order {
		if votes[v] > votes[vote{v.from, best[v.from]}] {
			best[v.from] = v.ttl
		}
	}
	for f, ttl := range best {
		if ttl != f.ttl {
			f.ttl = ttl
			edits = append(edits, edit{f.written, number(ttl)})
		}
	}
	return edits
}

// writeTTLs spells out the TTL of each record that would otherwise get another.
func (z *zone) writeTTLs(text string) (edits []edit) {
	var implied uint32
	for _, r := range z.records {
		if r.from != nil {
			implied = r.from.ttl
		}
		if r.written.text != "" {
			if written, _ := parseTTL(r.written.text); written != r.ttl {
				edits = append(edits, edit{r.written, number(r.ttl)})
			}
		} else if implied != r.ttl {
			edits = append(edits, insertion(text, r.written.at, number(r.ttl)+" "))
		}
		implied = r.ttl
	}
	return edits
}

// insertion uses up spare spaces before the place, so that columns stay in line.
func insertion(text string, at int, word string) edit {
	spare := strings.Repeat(" ", len(word))
	if strings.HasSuffix(text[:at], " "+spare) {
		return edit{old: token{text: spare, at: at - len(spare)}, text: word}
	}
	return edit{old: token{at: at}, text: word}
}

func apply(text string, edits []edit) string {
	slices.SortFunc(edits, func(a, b edit) int { return a.old.at - b.old.at })
	var out strings.Builder
	done := 0
	for _, e := range edits {
		out.WriteString(text[done:e.old.at] + e.text)
		done = e.old.at + len(e.old.text)
	}
	return out.String() + text[done:]
}

// nextSerial keeps to the scheme that serial seems to follow: YYYYMMDDnn, Unix time, or a counter.
// It always rises by RFC 1982's arithmetic, and skips zero, which some servers treat as none.
func nextSerial(serial uint32, now time.Time) uint32 {
	next := max(serial+1, 1)
	day, err := time.Parse("20060102", number(serial/100))
	if err == nil && day.Year() >= 1990 {
		firstOfToday, _ := strconv.ParseUint(now.UTC().Format("20060102")+"00", 10, 32)
		return max(next, uint32(firstOfToday))
	}
	wrapped := next < serial
	if serial >= 1e9 && !wrapped && int64(next) < now.Unix() {
		return uint32(now.Unix())
	}
	return next
}

func number(n uint32) string { return strconv.FormatUint(uint64(n), 10) }
