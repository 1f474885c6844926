package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// surface has the things that a user can name: fields, flags, metrics or values.
type surface map[string]traits

// traits is what is promised of one thing. Each is compact JSON.
type traits map[string]json.RawMessage

// format gives a line to each thing: its name, a tab, and its traits.
func (s surface) format() []byte {
	var text bytes.Buffer
	for _, name := range slices.Sorted(maps.Keys(s)) {
		fmt.Fprintf(&text, "%s\t%s\n", name, encode(s[name]))
	}
	return text.Bytes()
}

func parseSurface(text []byte) (surface, error) {
	s := surface{}
	for line := range strings.Lines(string(text)) {
		name, encoded, _ := strings.Cut(line, "\t")
		var t traits
		if err := json.Unmarshal([]byte(encoded), &t); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		s[name] = t
	}
	return s, nil
}

// encode leaves <, > and & as they are, for the sake of CEL rules.
func encode[T traits | string | []string | json.RawMessage](value T) json.RawMessage {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // it holds only strings, and JSON that has been parsed
	return json.RawMessage(unescape.Replace(strings.TrimSpace(text.String())))
}

var unescape = strings.NewReplacer(`\\`, `\\`, `\u003c`, "<", `\u003e`, ">", `\u0026`, "&")

// compareSurfaces returns what a user of the released surface could miss in the current one.
func compareSurfaces(releasedText, currentText []byte) (breaks []string, _ error) {
	released, err := parseSurface(releasedText)
	if err != nil {
		return nil, err
	}
	current, err := parseSurface(currentText)
	if err != nil {
		return nil, err
	}
	for name, was := range released {
		is, kept := current[name]
		if !kept {
			breaks = append(breaks, name+": removed")
			continue
		}
		for _, change := range compareTraits(was, is) {
			breaks = append(breaks, name+": "+change)
		}
	}
	for name := range current {
		if _, old := released[name]; !old && released[parent(name)][open] != nil {
			breaks = append(breaks, name+": now has a schema or a default, where anything was allowed")
		}
	}
	slices.Sort(breaks)
	return breaks, nil
}

// parent is the object or list that holds a field.
func parent(path string) string {
	if list, found := strings.CutSuffix(path, "[]"); found {
		return list
	}
	return path[:max(strings.LastIndex(path, "."), 0)]
}

func compareTraits(was, is traits) (changes []string) {
	both := maps.Clone(was)
	maps.Copy(both, is)
	for trait := range both {
		if bytes.Equal(was[trait], is[trait]) {
			continue
		}
		judge, known := rules[trait]
		if !known {
			judge = fixed
		}
		for _, change := range judge(was[trait], is[trait]) {
			changes = append(changes, trait+" "+change)
		}
	}
	return changes
}

// A rule is given a trait that has changed, and says what is wrong with that. A trait that is absent is nil.
type rule func(was, is json.RawMessage) []string

// rules has the traits that may change in some way. Any other is fixed.
var rules = map[string]rule{
	// Schemas.
	"type": mayWiden, "enum": mayWiden,
	"required": mayShrink, "rules": mayShrink,
	"minimum": mayFall, "minLength": mayFall, "minItems": mayFall, "minProperties": mayFall,
	"maximum": mayRise, "maxLength": mayRise, "maxItems": mayRise, "maxProperties": mayRise,
	"pattern": mayGo, "format": mayGo, "exclusiveMinimum": mayGo, "exclusiveMaximum": mayGo, "multipleOf": mayGo,
	"uniqueItems": mayGo, "propertyNames": mayGo,
	"nullable": mayCome, open: mayCome,
	// CRDs.
	"shortNames": mayGrow, "categories": mayGrow, "scale": mayCome, "status": mayCome,
	// Flags.
	"shorthand": mayCome, "accepts": mayGrow,
	// Metrics.
	"labels": mayGrow,
}

func fixed(was, is json.RawMessage) []string {
	return []string{fmt.Sprintf("changed from %s to %s", show(was), show(is))}
}

func mayGo(was, is json.RawMessage) []string {
	if is == nil {
		return nil
	}
	return fixed(was, is)
}

func mayCome(was, is json.RawMessage) []string {
	if was == nil {
		return nil
	}
	return fixed(was, is)
}

func mayFall(was, is json.RawMessage) []string {
	if below(is, was) {
		return nil
	}
	return mayGo(was, is)
}

func mayRise(was, is json.RawMessage) []string {
	if below(was, is) {
		return nil
	}
	return mayGo(was, is)
}

// below is false unless both are numbers.
func below(a, b json.RawMessage) bool {
	x, errX := strconv.ParseFloat(string(a), 64)
	y, errY := strconv.ParseFloat(string(b), 64)
	return errX == nil && errY == nil && x < y
}

func mayGrow(was, is json.RawMessage) []string { return missing("lost", was, is) }

func mayShrink(was, is json.RawMessage) []string { return missing("gained", is, was) }

// mayWiden is for a list of what is allowed, whose absence allows everything.
func mayWiden(was, is json.RawMessage) []string {
	if was == nil || is == nil {
		return mayGo(was, is)
	}
	return mayGrow(was, is)
}

// missing names each member of all that some lacks.
func missing(verb string, all, some json.RawMessage) (changes []string) {
	present := members(some)
	for _, member := range members(all) {
		if !slices.ContainsFunc(present, func(other json.RawMessage) bool { return bytes.Equal(member, other) }) {
			changes = append(changes, verb+" "+show(member))
		}
	}
	return changes
}

// members takes a single value for a list of one, as JSON Schema does with a type.
func members(list json.RawMessage) (all []json.RawMessage) {
	if list != nil && json.Unmarshal(list, &all) != nil {
		return []json.RawMessage{list}
	}
	return all
}

// show gives a value on one line, and a string without its quotes.
func show(value json.RawMessage) string {
	if value == nil {
		return "none"
	}
	var text string
	if json.Unmarshal(value, &text) != nil || text == "" {
		return string(value)
	}
	return strings.Join(strings.Fields(text), " ")
}
