package compat

import (
	"bytes"
	"errors"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"
)

const (
	module = "github.com/fdmacd/fdmacd"
	// exports has a folder for each released package, with the compiler's description of it.
	exports, exportFile = "testdata/go", "export.bin"
)

var notPublic = regexp.MustCompile(`^` + module + `/(internal|cmd|hack|test)/`)

func TestGoNames(t *testing.T) {
	if testing.Short() {
		t.Skip("loads the whole module")
	}
	today := publicPackages(t)
	for _, change := range apidiff.ModuleChanges(releasedPackages(t), today).Changes {
		if !change.Compatible {
			t.Errorf("breaks programs written for the release: %s", change.Message)
		}
	}
	if !*record || t.Failed() {
		return
	}
	for _, p := range today.Packages {
		var data bytes.Buffer
		dir := filepath.Join(exports, strings.TrimPrefix(p.Path(), module))
		// An empty set of files keeps the host's paths out of the description.
		if err := errors.Join(gcexportdata.Write(&data, token.NewFileSet(), p), os.MkdirAll(dir, 0o755)); err != nil {
			t.Fatal(err)
		}
		write(t, filepath.Join(dir, exportFile), data.Bytes())
	}
}

func publicPackages(t *testing.T) *apidiff.Module {
	t.Helper()
	load := func(mode packages.LoadMode, patterns ...string) []*packages.Package {
		loaded, err := packages.Load(&packages.Config{Mode: mode}, patterns...)
		if err != nil || packages.PrintErrors(loaded) > 0 {
			t.Fatalf("loading %v: %v", patterns, err)
		}
		return loaded
	}
	var paths []string
	for _, p := range load(packages.NeedName, module+"/...") {
		if !notPublic.MatchString(p.PkgPath) {
			paths = append(paths, p.PkgPath)
		}
	}
	today := &apidiff.Module{Path: module}
	for _, p := range load(packages.NeedName|packages.NeedTypes, paths...) {
		today.Packages = append(today.Packages, p.Types)
	}
	return today
}

func releasedPackages(t *testing.T) *apidiff.Module {
	t.Helper()
	released, imported, root := &apidiff.Module{Path: module}, map[string]*types.Package{}, os.DirFS(exports)
	err := fs.WalkDir(root, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Base(name) != exportFile {
			return err
		}
		data, err := fs.ReadFile(root, name)
		if err != nil {
			return err
		}
		p, err := gcexportdata.Read(bytes.NewReader(data), token.NewFileSet(), imported, path.Join(module, path.Dir(name)))
		released.Packages = append(released.Packages, p)
		return err
	})
	if err != nil || !*record && len(released.Packages) == 0 {
		t.Fatalf("%s describes %d packages: %v", exports, len(released.Packages), err)
	}
	return released
}
