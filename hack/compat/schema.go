package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"sigs.k8s.io/yaml"
)

// open is the trait of an object or list that may hold what its schema does not name.
const open = "open"

// unpromised has the keywords that bear on no value, or that become things or traits of their own.
var unpromised = []string{
	"$schema", "$comment", "title", "description", "examples", "definitions",
	"properties", "additionalProperties", "items", "x-kubernetes-validations",
}

// schema has the keywords that lead to other schemas, or that are more than a trait.
type schema struct {
	Ref         string                          `json:"$ref"`
	Definitions map[string]json.RawMessage      `json:"definitions"`
	Properties  map[string]json.RawMessage      `json:"properties"`
	Additional  json.RawMessage                 `json:"additionalProperties"`
	Items       json.RawMessage                 `json:"items"`
	Validations apiextensionsv1.ValidationRules `json:"x-kubernetes-validations"`
}

// flattener adds each field of a schema to a surface, under a path such as spec.upstreams[].zone.
type flattener struct {
	into        surface
	definitions map[string]json.RawMessage
	// pruned means that an object holds only what its schema names, as in a CRD.
	pruned bool
}

func (f flattener) add(path string, text json.RawMessage) error {
	var s schema
	var t traits
	if err := errors.Join(json.Unmarshal(text, &s), json.Unmarshal(text, &t)); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if s.Ref != "" { // the other keywords then count for nothing
		return f.add(path, f.definitions[strings.TrimPrefix(s.Ref, "#/definitions/")])
	}
	if s.Definitions != nil {
		f.definitions = s.Definitions
	}
	maps.DeleteFunc(t, func(keyword string, _ json.RawMessage) bool { return slices.Contains(unpromised, keyword) })
	if f.isOpen(s, t) {
		t[open] = json.RawMessage("true")
	}
	var cel []string
	for _, validation := range s.Validations {
		cel = append(cel, validation.Rule)
	}
	if cel != nil {
		t["rules"] = encode(cel)
	}
	f.into[path] = t

	var err error
	for name, property := range s.Properties {
		err = errors.Join(err, f.add(path+"."+name, property))
	}
	if strings.HasPrefix(string(s.Additional), "{") {
		err = errors.Join(err, f.add(path+".*", s.Additional))
	}
	if s.Items != nil {
		err = errors.Join(err, f.add(path+"[]", s.Items))
	}
	return err
}

func (f flattener) isOpen(s schema, t traits) bool {
	switch kinds := string(t["type"]); {
	case f.pruned:
		return s.Additional != nil || t["x-kubernetes-preserve-unknown-fields"] != nil
	case strings.Contains(kinds, "object"):
		return string(s.Additional) != "false"
	default:
		return strings.Contains(kinds, "array") && s.Items == nil
	}
}

// readCRDs describes the names, the served versions, the printer columns and the fields of each CRD in a folder.
func readCRDs(folder fs.FS) (surface, error) {
	names, err := fs.Glob(folder, "*_*.yaml")
	if err != nil {
		return nil, err
	}
	s := surface{}
	for _, name := range names {
		text, err := fs.ReadFile(folder, name)
		if err != nil {
			return nil, err
		}
		var crd apiextensionsv1.CustomResourceDefinition
		if err := yaml.Unmarshal(text, &crd); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if err := s.addCRD(crd.Spec); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return s, nil
}

func (s surface) addCRD(crd apiextensionsv1.CustomResourceDefinitionSpec) error {
	names := crd.Names
	s[names.Kind] = traits{
		"group": encode(crd.Group), "scope": encode(string(crd.Scope)),
		"plural": encode(names.Plural), "singular": encode(names.Singular),
		"shortNames": encode(names.ShortNames), "categories": encode(names.Categories),
	}
	for _, version := range crd.Versions {
		if !version.Served {
			continue
		}
		path := names.Kind + "/" + version.Name
		for _, column := range version.AdditionalPrinterColumns {
			s[path+" column "+column.Name] = traits{"jsonPath": encode(column.JSONPath)}
		}
		fields, err := json.Marshal(version.Schema.OpenAPIV3Schema)
		if err != nil {
			return err
		}
		if err := (flattener{into: s, pruned: true}).add(path, fields); err != nil {
			return err
		}
		// The subresources become traits of the version.
		subresources, err := json.Marshal(version.Subresources)
		if err != nil {
			return err
		}
		var more traits
		if err := json.Unmarshal(subresources, &more); err != nil {
			return err
		}
		maps.Copy(s[path], more)
	}
	return nil
}

// readChart describes each value of the chart in a folder, with its schema and its default.
func readChart(folder fs.FS) (surface, error) {
	const root = "values"
	s := surface{}
	text, err := readAsJSON(folder, "values.schema.json")
	if err != nil {
		return nil, err
	}
	if err := (flattener{into: s}).add(root, text); err != nil {
		return nil, err
	}
	defaults, err := readAsJSON(folder, "values.yaml")
	if err != nil {
		return nil, err
	}
	s.addDefaults(root, defaults)
	return s, nil
}

// readAsJSON sorts the keys, so that their order in the file makes no difference.
func readAsJSON(folder fs.FS, name string) (json.RawMessage, error) {
	text, err := fs.ReadFile(folder, name)
	if err != nil {
		return nil, err
	}
	return yaml.YAMLToJSON(text)
}

func (s surface) addDefaults(path string, value json.RawMessage) {
	if s[path] == nil {
		s[path] = traits{}
	}
	var fields map[string]json.RawMessage
	if json.Unmarshal(value, &fields) != nil || len(fields) == 0 {
		s[path]["default"] = value
		return
	}
	for name, field := range fields {
		s.addDefaults(path+"."+name, field)
	}
}
