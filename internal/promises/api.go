package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// checkAPI fails on each incompatible change that apidiff prints; its exit code is 0 whatever it finds.
func checkAPI(scratch, apidiff, oldTree, newTree string) error {
	module, err := output(oldTree, "go", "list", "-m")
	if err != nil {
		return err
	}
	module = strings.TrimSpace(module)
	oldAPI := filepath.Join(scratch, "old")
	if _, err := output(oldTree, apidiff, "-m", "-w", oldAPI, module); err != nil {
		return err
	}
	newAPI := filepath.Join(scratch, "new")
	if _, err := output(newTree, apidiff, "-m", "-w", newAPI, module); err != nil {
		return err
	}
	broken, err := output("", apidiff, "-m", "-incompatible", oldAPI, newAPI)
	if err != nil {
		return err
	}

	// apidiff compares a type of another package by its name alone, so it would miss a field
	// removed from an internal type that users reach through an alias, a field or a result.
	exposed, err := exposedTypes(oldTree, module)
	if err != nil {
		return err
	}
	everywhere, err := output("", apidiff, "-m", "-incompatible", "-allow-internal", oldAPI, newAPI)
	if err != nil {
		return err
	}
	broken += changesTo(exposed, everywhere)
	if broken != "" {
		return fmt.Errorf("incompatible changes:\n%s", strings.TrimSpace(broken))
	}
	return nil
}

// changesTo picks from apidiff's report the lines about the given types, such as "./a/internal/b.T".
func changesTo(typeNames []string, report string) string {
	subject := regexp.MustCompile(`^- \(?\*?(\./[^.]+\.)\(?\*?(\w+)`)
	var picked strings.Builder
	for line := range strings.Lines(report) {
		parts := subject.FindStringSubmatch(line)
		if parts != nil && slices.Contains(typeNames, parts[1]+parts[2]) {
			picked.WriteString(line)
		}
	}
	return picked.String()
}

// exposedTypes lists the module's internal types that can be reached from its importable packages.
func exposedTypes(tree, module string) ([]string, error) {
	listing, err := output(tree, "go", "list", "-deps", "-export", "-f", "{{.ImportPath}} {{.Export}}", "./...")
	if err != nil {
		return nil, err
	}
	exportFiles := map[string]string{}
	for line := range strings.Lines(listing) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exportFiles[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportFiles[path])
	})

	walk := typeWalk{module: module, seen: map[types.Type]bool{}}
	for path := range exportFiles {
		if !strings.HasPrefix(path, module) || isInternal(path) {
			continue
		}
		pkg, err := packages.Import(path)
		if err != nil {
			return nil, err
		}
		for _, name := range pkg.Scope().Names() {
			walk.object(pkg.Scope().Lookup(name))
		}
	}
	return walk.internal, nil
}

func isInternal(path string) bool { return strings.Contains(path+"/", "/internal/") }

// typeWalk follows everything that a user can name or call.
type typeWalk struct {
	module   string
	seen     map[types.Type]bool
	internal []string
}

func (w *typeWalk) object(object types.Object) {
	if object.Exported() {
		w.visit(object.Type())
	}
}

func (w *typeWalk) visit(t types.Type) {
	if w.seen[t] {
		return
	}
	w.seen[t] = true
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		w.named(t)
	case *types.Struct:
		for field := range t.Fields() {
			if field.Exported() || field.Embedded() {
				w.visit(field.Type())
			}
		}
	case *types.Interface:
		for method := range t.Methods() {
			w.object(method)
		}
	case *types.Signature:
		w.visit(t.Params())
		w.visit(t.Results())
	case *types.Tuple:
		for variable := range t.Variables() {
			w.visit(variable.Type())
		}
	case *types.Map:
		w.visit(t.Key())
		w.visit(t.Elem())
	case interface{ Elem() types.Type }: // a pointer, slice, array or channel
		w.visit(t.Elem())
	}
}

func (w *typeWalk) named(t *types.Named) {
	for argument := range t.TypeArgs().Types() {
		w.visit(argument)
	}
	pkg := t.Obj().Pkg()
	if pkg == nil || !strings.HasPrefix(pkg.Path(), w.module) {
		return
	}
	if isInternal(pkg.Path()) {
		w.internal = append(w.internal, "."+strings.TrimPrefix(pkg.Path(), w.module)+"."+t.Obj().Name())
	}
	w.visit(t.Underlying())
	for method := range t.Origin().Methods() {
		w.object(method)
	}
}
