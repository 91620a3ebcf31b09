package iqfile

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestExtensionFileDefinesWhatIsWritten(t *testing.T) {
	w := Writer{meta: Metadata{Run: &Run{Version: "v", Config: "c"}, Excerpt: &Excerpt{}}}
	w.Omit(1)
	d := w.document()
	written, err := d.encode(nil)
	must(t, err)
	ext := d.Global.Extensions[0]
	definition, err := os.ReadFile("../../../docs/reference/" + ext.Name + ".sigmf-ext.md")
	must(t, err)

	names := func(pattern string, text []byte) (list []string) {
		for _, match := range regexp.MustCompile(pattern).FindAllSubmatch(text, -1) {
			list = append(list, string(match[1]))
		}
		slices.Sort(list)
		return list
	}
	if got, want := names("(?m)^\\| `(\\w+)` \\|", definition), names(`"`+ext.Name+`:(\w+)"`, written); !slices.Equal(got, want) {
		t.Errorf("the file defines %v, and the writer uses %v", got, want)
	}
	if title, _, _ := strings.Cut(string(definition), "\n"); !strings.HasSuffix(title, " v"+ext.Version) {
		t.Errorf("the title is %q, and the version %s", title, ext.Version)
	}
}
