package main

import (
	"bytes"
	"fmt"
	"go/constant"
	"go/format"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// outliner writes the declarations of a package that another module can use, with no bodies and no private fields.
//
// A type that they expose from an internal package is declared in the outline too, under a private name.
// Its fields and methods are then held to the release, and its place is not.
type outliner struct {
	pkg *types.Package
	// mentioned has, by path, each package that a declaration has named.
	mentioned map[string]*types.Package
	// imports has the name of each import by its path.
	imports map[string]string
	// queue has all that is to be declared, which grows as declarations mention private types.
	queue []types.Object
}

// reference is a name with its package, as qualify has go/types write it.
var reference = regexp.MustCompile(`«([^»]+)»\.(\w+)`)

// invented is a name that the compiler gives to a result of a function that ranges over an iterator.
var invented = regexp.MustCompile(`#rv\d+`)

func outline(pkg *types.Package) ([]byte, error) {
	o := &outliner{pkg: pkg, mentioned: map[string]*types.Package{}, imports: map[string]string{}}
	for _, name := range pkg.Scope().Names() {
		if object := pkg.Scope().Lookup(name); object.Exported() {
			o.queue = append(o.queue, object)
		}
	}
	var body strings.Builder
	declared := 0
	for declared < len(o.queue) {
		fmt.Fprintln(&body, reference.ReplaceAllStringFunc(o.declare(o.queue[declared]), o.resolve))
		declared++
	}
	var source bytes.Buffer
	fmt.Fprintln(&source, "package", pkg.Name())
	for _, path := range slices.Sorted(maps.Keys(o.imports)) {
		fmt.Fprintf(&source, "import %s %q\n", o.imports[path], path)
	}
	source.WriteString(body.String())
	return format.Source(source.Bytes())
}

func (o *outliner) qualify(pkg *types.Package) string {
	o.mentioned[pkg.Path()] = pkg
	return "«" + pkg.Path() + "»"
}

// resolve turns a reference into Go, and sees to it that the name is declared or imported.
func (o *outliner) resolve(text string) string {
	parts := reference.FindStringSubmatch(text)
	pkg, name := o.mentioned[parts[1]], parts[2]
	if pkg != o.pkg && isPublic(pkg.Path()) {
		return o.importName(pkg) + "." + name
	}
	object := pkg.Scope().Lookup(name)
	if !slices.Contains(o.queue, object) {
		o.queue = append(o.queue, object)
	}
	if pkg != o.pkg {
		return pkg.Name() + "_" + name
	}
	return name
}

func (o *outliner) importName(pkg *types.Package) string {
	if o.imports[pkg.Path()] == "" {
		name := pkg.Name()
		for slices.Contains(slices.Collect(maps.Values(o.imports)), name) {
			name += "_"
		}
		o.imports[pkg.Path()] = name
	}
	return o.imports[pkg.Path()]
}

func (o *outliner) declare(object types.Object) string {
	name := o.qualify(object.Pkg()) + "." + object.Name()
	switch object := object.(type) {
	case *types.Const:
		return "const " + name + " " + o.constant(object)
	case *types.Func:
		return "func " + name + o.signature(object) + " {}"
	case *types.TypeName:
		return "type " + name + o.definition(object)
	default:
		return "var " + name + " " + o.typeName(object.Type())
	}
}

func (o *outliner) typeName(t types.Type) string {
	return invented.ReplaceAllString(types.TypeString(t, o.qualify), "_")
}

func (o *outliner) signature(f *types.Func) string {
	return strings.TrimPrefix(o.typeName(f.Signature()), "func")
}

func (o *outliner) constant(c *types.Const) string {
	value := c.Val().ExactString()
	if c.Val().Kind() == constant.Float {
		value = "1.0 * " + value // a fraction would be taken for a division of integers
	}
	if basic, ok := c.Type().(*types.Basic); ok && basic.Info()&types.IsUntyped != 0 {
		return "= " + value
	}
	return o.typeName(c.Type()) + " = " + value
}

// definition is what follows a type's name, and then its methods.
func (o *outliner) definition(name *types.TypeName) string {
	if alias, ok := name.Type().(*types.Alias); ok {
		return o.parameters(alias.TypeParams()) + " = " + o.typeName(alias.Rhs())
	}
	named, _ := name.Type().(*types.Named)
	text := o.parameters(named.TypeParams()) + " " + o.underlying(named.Underlying())
	methods := slices.SortedFunc(named.Methods(), func(a, b *types.Func) int { return strings.Compare(a.Name(), b.Name()) })
	for _, method := range methods {
		if method.Exported() {
			receiver := o.typeName(method.Signature().Recv().Type())
			text += fmt.Sprintf("\nfunc (%s) %s%s {}", receiver, method.Name(), o.signature(method))
		}
	}
	return text
}

func (o *outliner) parameters(list *types.TypeParamList) string {
	if list.Len() == 0 {
		return ""
	}
	text := "["
	for parameter := range list.TypeParams() {
		text += parameter.Obj().Name() + " " + o.typeName(parameter.Constraint()) + ","
	}
	return text + "]"
}

func (o *outliner) underlying(t types.Type) string {
	fields, ok := t.(*types.Struct)
	if !ok {
		return o.typeName(t)
	}
	text := "struct {\n"
	canCompare := true
	for field := range fields.Fields() {
		switch {
		case field.Embedded():
			text += o.typeName(field.Type()) + "\n"
		case field.Exported():
			text += field.Name() + " " + o.typeName(field.Type()) + "\n"
		case !types.Comparable(field.Type()):
			canCompare = false
		}
	}
	if !canCompare {
		text += "_ func()\n" // this stands for the private fields that rule out ==
	}
	return text + "}"
}
