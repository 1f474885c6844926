// Apidoc prints the API reference in Markdown, from the CRD files that it is given.
// It must not read the Go types, so that the page says what the API server is given.
package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"sigs.k8s.io/yaml"
)

type schema = apiextensionsv1.JSONSchemaProps

const preamble = `# API reference

<!-- make generate writes this page from the comments in api/v1alpha1. -->

These are the fields of [ResolverPool](#resolverpool) and [LoadTest](#loadtest), as ` +
	"`kubectl explain`" + ` gives them.
Durations, sizes and percentages are strings, such as ` + "`30s`, `128Mi` and `0.01%`" + `. The API server also checks
their form and how fields go together, and names the field that it refuses.
`

// borrowed names the fields whose types are Kubernetes' own, and are documented there.
var borrowed = map[string]string{
	"affinity":                  "Affinity",
	"conditions":                "Condition",
	"imagePullSecrets":          "LocalObjectReference",
	"tolerations":               "Toleration",
	"topologySpreadConstraints": "TopologySpreadConstraint",
}

func main() {
	p := page{described: map[string]string{}}
	p.WriteString(preamble)
	for _, name := range os.Args[1:] {
		crd, err := readCRD(name)
		if err != nil {
			fmt.Fprintf(os.Stderr, "apidoc: %s: %v\n", name, err)
			os.Exit(1)
		}
		p.kind(crd.Spec)
	}
	fmt.Print(p.String())
}

func readCRD(name string) (crd apiextensionsv1.CustomResourceDefinition, err error) {
	text, err := os.ReadFile(name)
	if err != nil {
		return crd, err
	}
	err = yaml.UnmarshalStrict(text, &crd)
	return crd, err
}

type page struct {
	strings.Builder
	// described has the heading of each set of fields, so that one used in several places is listed once.
	described map[string]string
}

// section is an object's fields under a heading.
type section struct {
	path   string
	object schema
}

func (p *page) kind(crd apiextensionsv1.CustomResourceDefinitionSpec) {
	version := crd.Versions[0]
	names := crd.Names
	root := version.Schema.OpenAPIV3Schema
	fmt.Fprintf(&p.Builder, "\n## %s\n\n%s\n\n`apiVersion: %s/%s`. Short names: `%s`.\n",
		names.Kind, prose(root.Description), crd.Group, version.Name, strings.Join(names.ShortNames, "`, `"))
	for _, part := range []string{"spec", "status"} {
		p.section(section{names.Kind + "." + part, root.Properties[part]})
	}
}

func (p *page) section(s section) {
	fmt.Fprintf(&p.Builder, "\n### %s\n\n| Field | Type | Default | Meaning |\n|---|---|---|---|\n", s.path)
	var below []section
	for _, name := range slices.Sorted(maps.Keys(s.object.Properties)) {
		field := s.object.Properties[name]
		preset := ""
		if slices.Contains(s.object.Required, name) {
			preset = "required"
		}
		if field.Default != nil {
			preset = code(*field.Default)
		}
		fieldType := p.typeOf(s.path, name, field, &below)
		fmt.Fprintf(&p.Builder, "| `%s` | %s | %s | %s |\n", name, fieldType, preset, prose(field.Description))
	}
	for _, s := range below {
		p.section(s)
	}
}

// typeOf adds to below any object that has no section yet.
func (p *page) typeOf(parent, name string, field schema, below *[]section) string {
	switch {
	case field.Type == "array" && field.MaxItems != nil:
		return fmt.Sprintf("list (up to %d) of %s", *field.MaxItems, p.typeOf(parent, name, *field.Items.Schema, below))
	case field.Type == "array":
		return "list of " + p.typeOf(parent, name, *field.Items.Schema, below)
	case borrowed[name] != "":
		return "Kubernetes " + borrowed[name]
	case len(field.Properties) > 0:
		key, _ := json.Marshal(field.Properties) // it has just been read from JSON
		if p.described[string(key)] == "" {
			p.described[string(key)] = parent + "." + name
			*below = append(*below, section{parent + "." + name, field})
		}
		anchor := strings.ToLower(strings.ReplaceAll(p.described[string(key)], ".", ""))
		return "[object](#" + anchor + ")"
	case field.AdditionalProperties != nil && field.AdditionalProperties.Schema != nil:
		return "map of " + p.typeOf(parent, name, *field.AdditionalProperties.Schema, below)
	}
	return scalar(field)
}

func scalar(field schema) string {
	number := func(n *float64) string { return strconv.FormatFloat(*n, 'f', -1, 64) }
	switch {
	case len(field.Enum) > 0:
		var values []string
		for _, value := range field.Enum {
			values = append(values, code(value))
		}
		return strings.Join(values, ", ")
	case field.XIntOrString:
		return "integer or string"
	case field.Format == "date-time":
		return "time"
	}
	text := field.Type
	switch {
	case field.Minimum != nil && field.ExclusiveMinimum:
		text += " above " + number(field.Minimum)
	case field.Minimum != nil:
		text += " from " + number(field.Minimum)
	}
	switch {
	case field.Maximum != nil && field.ExclusiveMaximum:
		text += " below " + number(field.Maximum)
	case field.Maximum != nil:
		text += " up to " + number(field.Maximum)
	}
	return text
}

func code(value apiextensionsv1.JSON) string { return "`" + strings.Trim(string(value.Raw), `"`) + "`" }

// prose makes a comment fit a table's cell. Odd parts are between backticks, where only a bar needs escaping.
func prose(text string) string {
	oneLine := strings.Join(strings.Fields(text), " ")
	parts := strings.Split(strings.ReplaceAll(oneLine, "|", `\|`), "`")
	for i := 0; i < len(parts); i += 2 {
		parts[i] = strings.NewReplacer("<", "&lt;", "*", `\*`, "[", `\[`).Replace(parts[i])
	}
	return strings.Join(parts, "`")
}
