// Package manual checks that the manual holds together: its links resolve, its index leads
// to every page, and the pages that the rest of the project names exist.
package manual

import (
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"os/exec"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/text"
)

const (
	root  = "../.."
	index = "docs/README.md"
)

var (
	project = os.DirFS(root)
	// GitHub makes a heading's anchor by dropping these, and turning spaces into hyphens.
	notInAnchor = regexp.MustCompile(`[^\p{L}\p{N} _-]`)
	pagePath    = regexp.MustCompile(`\bdocs/[\w/.-]+\.md\b`)
)

// A link leads to a file, named from the project's root, and perhaps to a heading in it.
type link struct{ written, file, anchor string }

type page struct {
	anchors map[string]bool
	links   []link // only those within the project
}

func TestLinksResolve(t *testing.T) {
	for _, name := range append(pageNames(t), "README.md") {
		for _, l := range readPage(t, name).links {
			if _, err := fs.Stat(project, l.file); err != nil {
				t.Errorf("%s links to %s, which does not exist", name, l.written)
			} else if l.anchor != "" && !readPage(t, l.file).anchors[l.anchor] {
				t.Errorf("%s links to %s, but there is no such heading", name, l.written)
			}
		}
	}
}

func TestIndexLeadsToEveryPage(t *testing.T) {
	listed := map[string]bool{index: true}
	for _, l := range readPage(t, index).links {
		listed[l.file] = true
	}
	for _, name := range pageNames(t) {
		if !listed[name] {
			t.Errorf("%s does not link to %s", index, name)
		}
	}
}

func TestPagesNamedElsewhereExist(t *testing.T) {
	if _, err := fs.Stat(project, ".git"); err != nil {
		t.Skip("not a git checkout, so no file is tracked")
	}
	tracked, err := exec.Command("git", "-C", root, "ls-files", "-z").Output()
	if err != nil {
		t.Fatal("git ls-files:", err)
	}
	for name := range strings.SplitSeq(string(tracked), "\x00") {
		if info, err := fs.Stat(project, name); err != nil || info.IsDir() {
			continue // deleted but not yet committed, or a link to a directory
		}
		for _, named := range pagePath.FindAllString(string(read(t, name)), -1) {
			if _, err := fs.Stat(project, named); err != nil {
				t.Errorf("%s names %s, which does not exist", name, named)
			}
		}
	}
}

func pageNames(t *testing.T) (names []string) {
	t.Helper()
	err := fs.WalkDir(project, "docs", func(name string, _ fs.DirEntry, err error) error {
		if path.Ext(name) == ".md" {
			names = append(names, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return names
}

func read(t *testing.T, name string) []byte {
	t.Helper()
	content, err := fs.ReadFile(project, name)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func readPage(t *testing.T, name string) page {
	t.Helper()
	source, p := read(t, name), page{anchors: map[string]bool{}}
	document := goldmark.New(goldmark.WithExtensions(extension.GFM)).Parser().Parse(text.NewReader(source))
	err := ast.Walk(document, func(node ast.Node, entering bool) (_ ast.WalkStatus, err error) {
		if !entering {
			return ast.WalkContinue, nil
		}
		switch n := node.(type) {
		case *ast.Heading:
			p.addAnchor(string(n.Lines().Value(source)))
		case *ast.Link:
			err = p.addLink(name, string(n.Destination))
		case *ast.Image:
			err = p.addLink(name, string(n.Destination))
		}
		return ast.WalkContinue, err
	})
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return p
}

// addAnchor numbers a heading that repeats, as GitHub does.
func (p *page) addAnchor(heading string) {
	base := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading), ""), " ", "-")
	anchor := base
	for n := 1; p.anchors[anchor]; n++ {
		anchor = fmt.Sprintf("%s-%d", base, n)
	}
	p.anchors[anchor] = true
}

func (p *page) addLink(from, destination string) error {
	u, err := url.Parse(destination)
	if err != nil || u.IsAbs() {
		return err
	}
	file := from
	if u.Path != "" {
		file = path.Join(path.Dir(from), u.Path)
	}
	p.links = append(p.links, link{destination, file, u.Fragment})
	return nil
}
