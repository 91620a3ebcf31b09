// Package compat fails when a name of the last release changes or goes: an exported Go
// name, a command, flag, setting, JSON key, metric or route. The names are kept under
// testdata, so the tests need no git history. `make release-names` writes them anew.
package compat

import (
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var record = flag.Bool("record", false, "take today's names as released, unless a released one has gone")

// names is a set of the names that the product has today.
type names map[string]bool

func (n names) add(words ...string) { n[strings.Join(words, " ")] = true }

// released returns the lines of a list under testdata.
func released(t *testing.T, list string) []string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", list))
	if !*record && len(text) == 0 {
		t.Fatalf("%s lists nothing: %v", list, err)
	}
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
}

// holdTo fails for each line of a list that is not among the names.
func (n names) holdTo(t *testing.T, list string) {
	t.Helper()
	for _, name := range released(t, list) {
		if !n[name] {
			t.Errorf("%s: %q was released, and has gone", list, name)
		}
	}
	if *record && !t.Failed() {
		write(t, filepath.Join("testdata", list), []byte(strings.Join(slices.Sorted(maps.Keys(n)), "\n")+"\n"))
	}
}

func write(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
}
