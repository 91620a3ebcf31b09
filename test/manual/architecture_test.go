package manual

import (
	"io/fs"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestArchitectureIntroducesEachPackageOnceInTheOrderOfTheTree(t *testing.T) {
	text, err := fs.ReadFile(project, "docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	// A folder with nothing but its doc.go is a group, or holds only tests.
	list := exec.Command("go", "list", "-f", `{{if and (ne .Name "main") (not (eq (print .GoFiles) "[doc.go]" "[]"))}}{{.ImportPath}}{{end}}`, "./...")
	list.Dir = root
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	// The root package has no name in the tree.
	packages := strings.Fields(regexp.MustCompile(`(?m)^.*?/fdmacd/fdmacd(/(internal/)?|$)`).ReplaceAllString(string(out), ""))

	var tree, introduced, groups []string
	for _, m := range regexp.MustCompile(`(?m)^  (\w+)/ `).FindAllStringSubmatch(string(text), -1) {
		tree = append(tree, m[1])
	}
	for _, m := range regexp.MustCompile(`\*\*([a-z/]+)\*\*`).FindAllStringSubmatch(string(text), -1) {
		introduced = append(introduced, m[1])
		if group, _, _ := strings.Cut(m[1], "/"); slices.Contains(tree, group) {
			groups = append(groups, group)
		}
	}
	if diff := cmp.Diff(slices.Sorted(slices.Values(packages)), slices.Sorted(slices.Values(introduced))); diff != "" {
		t.Errorf("-packages +introduced:\n%s", diff)
	}
	if groups = slices.Compact(groups); len(tree) == 0 || !slices.Equal(groups, tree) {
		t.Errorf("the page goes through %v, and the tree is %v", groups, tree)
	}
}
