package main

import (
	"errors"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/txtar"
)

const module = "github.com/spillway-dns/spillway"

// readGoAPI returns an archive with an outline of each public package of the module in dir.
// Outlines are Go source. Unlike the compiler's export data, they can be reviewed, and any Go release reads them.
func readGoAPI(dir string) ([]byte, error) {
	listed, err := goCommand(dir, "list", "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...")
	if err != nil {
		return nil, err
	}
	paths := slices.DeleteFunc(strings.Fields(string(listed)), func(path string) bool { return !isPublic(path) })
	compiled, err := compile(dir, paths)
	if err != nil {
		return nil, err
	}
	var archive txtar.Archive
	for _, path := range paths {
		pkg, err := compiled.Import(path)
		if err != nil {
			return nil, err
		}
		source, err := outline(pkg)
		if err != nil {
			return nil, fmt.Errorf("outline %s: %w", path, err)
		}
		archive.Files = append(archive.Files, txtar.File{Name: path, Data: source})
	}
	return txtar.Format(&archive), nil
}

// isPublic is false of what other modules cannot import, and of the project's own tooling.
func isPublic(path string) bool {
	path = strings.TrimPrefix(path, module) + "/"
	return !strings.Contains(path, "/internal/") && !strings.HasPrefix(path, "/hack/") && !strings.HasPrefix(path, "/test/")
}

// compile returns an importer of some packages, as the module in dir builds them.
func compile(dir string, paths []string) (types.Importer, error) {
	files := map[string]string{}
	if len(paths) > 0 {
		listed, err := goCommand(dir, append([]string{"list", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)...)
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(string(listed)) {
			path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
			files[path] = file
		}
	}
	lookup := func(path string) (io.ReadCloser, error) { return os.Open(files[path]) }
	return importer.ForCompiler(token.NewFileSet(), "gc", lookup), nil
}

// compareGoAPIs returns the changes that apidiff finds incompatible.
func compareGoAPIs(releasedText, currentText []byte) (breaks []string, _ error) {
	released, errReleased := parseOutlines(releasedText)
	current, errCurrent := parseOutlines(currentText)
	if err := errors.Join(errReleased, errCurrent); err != nil {
		return nil, err
	}
	// Both sides share their dependencies, so that a type from one is the same type in each.
	dependencies, err := compile(".", append(released.foreignImports(), current.foreignImports()...))
	if err != nil {
		return nil, err
	}
	released.dependencies = dependencies
	current.dependencies = dependencies
	for path := range released.files {
		name := strings.TrimPrefix(path, module+"/")
		if current.files[path] == nil {
			breaks = append(breaks, name+": removed")
			continue
		}
		was, errReleased := released.Import(path)
		is, errCurrent := current.Import(path)
		if err := errors.Join(errReleased, errCurrent); err != nil {
			return nil, err
		}
		for _, change := range apidiff.Changes(was, is).Changes {
			if !change.Compatible {
				breaks = append(breaks, name+": "+change.Message)
			}
		}
	}
	slices.Sort(breaks)
	return breaks, nil
}

// outlines is an importer of the packages in one archive, and of their dependencies.
type outlines struct {
	positions    *token.FileSet
	files        map[string]*ast.File
	checked      map[string]*types.Package
	dependencies types.Importer
}

func parseOutlines(archive []byte) (*outlines, error) {
	o := &outlines{positions: token.NewFileSet(), files: map[string]*ast.File{}, checked: map[string]*types.Package{}}
	for _, file := range txtar.Parse(archive).Files {
		parsed, err := parser.ParseFile(o.positions, file.Name, file.Data, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		o.files[file.Name] = parsed
	}
	return o, nil
}

func (o *outlines) foreignImports() (paths []string) {
	for _, file := range o.files {
		for _, spec := range file.Imports {
			if path := strings.Trim(spec.Path.Value, `"`); o.files[path] == nil {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

func (o *outlines) Import(path string) (*types.Package, error) {
	if o.files[path] == nil {
		return o.dependencies.Import(path)
	}
	if pkg := o.checked[path]; pkg != nil {
		return pkg, nil
	}
	config := types.Config{Importer: o, IgnoreFuncBodies: true}
	pkg, err := config.Check(path, o.positions, []*ast.File{o.files[path]}, nil)
	if err != nil {
		return nil, err
	}
	o.checked[path] = pkg
	return pkg, nil
}
