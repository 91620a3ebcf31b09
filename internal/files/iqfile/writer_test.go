package iqfile

import (
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

var fullMetadata = Metadata{
	SampleRateHz: 6.25e6, FrequencyHz: 2.4e9, Description: "a \"test\"", Recorder: "fdmacd 1.0",
	Run: &Run{Version: "1.0", Seed: math.MaxUint64, Config: "mac:\n  fragment: 16ms\n"},
}

func create(t *testing.T, meta Metadata) (*Writer, string) {
	t.Helper()
	stem := filepath.Join(t.TempDir(), "x")
	w, err := Create(stem, meta)
	must(t, err)
	return w, stem
}

func readJSON(t *testing.T, path string, into any) {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	must(t, json.Unmarshal(text, into))
}

func TestRecordingOpensBeforeItIsClosed(t *testing.T) {
	w, stem := create(t, fullMetadata)
	want := make([]complex64, 40_000)
	for i := range 39_000 {
		want[i] = complex(float32(i), -1)
	}
	want[len(want)-1] = 2i
	must(t, w.Write(want[:39_000]))
	must(t, w.Resize(39_999))
	must(t, w.Write(want[39_999:]))
	got, info := load(t, stem, Options{})
	if !slices.Equal(got, want) || info.SampleRateHz != 6.25e6 || info.FrequencyHz != 2.4e9 || len(info.Warnings) > 0 {
		t.Errorf("read back other samples, or %+v", info)
	}
	must(t, w.Close())
}

func TestCreateOverwritesNothing(t *testing.T) {
	for _, name := range []string{"x" + metaExt, "x" + dataExt} {
		dir := save(t, name, "precious")
		_, err := Create(filepath.Join(dir, "x"), Metadata{})
		text, _ := os.ReadFile(filepath.Join(dir, name))
		files, _ := os.ReadDir(dir)
		if !errors.Is(err, fs.ErrExist) || string(text) != "precious" || len(files) != 1 {
			t.Errorf("over %s: %v, leaving %q and %v", name, err, text, files)
		}
	}
}

func TestAnnotationsAreSortedMergedCutAndBounded(t *testing.T) {
	w, stem := create(t, fullMetadata)
	must(t, w.Resize(100))
	for _, a := range []Annotation{{Start: 90, Count: 20}, {Start: 5, Count: 5}, {Start: 10, Count: 1}} {
		w.Annotate(a)
	}
	for range MaxAnnotations {
		w.Annotate(Annotation{Start: 200, Count: 1})
	}
	must(t, w.Close())
	var got document
	readJSON(t, stem+metaExt, &got)
	want := []Annotation{{Start: 5, Count: 6}, {Start: 90, Count: 10}}
	if !slices.Equal(got.Annotations, want) || got.Global.Omitted != 2 || *got.Global.Run != *fullMetadata.Run {
		t.Errorf("got %+v", got)
	}
}

func TestFullMetadataKeepsVerdictsAndOpens(t *testing.T) {
	w, stem := create(t, fullMetadata)
	must(t, w.Resize(1))
	const far, verdicts = int64(1e12), 5
	for i := range int64(MaxAnnotations + 2) {
		w.Annotate(Annotation{Start: far + i*1e6, Count: 1e6, Label: "frame", Comment: strings.Repeat("x", MaxAnnotationText-5), Rank: Detail})
	}
	for i := range int64(verdicts) {
		w.Annotate(Annotation{Start: i, Count: 1, Label: "idle", Rank: Finding})
	}
	w.Omit(3)
	var got document
	w.samples = 2 * far // Only the metadata has to be that long.
	must(t, w.SaveMetadata())
	if readJSON(t, stem+metaExt, &got); len(got.Annotations) > 0 {
		t.Errorf("%d annotations were written before Close", len(got.Annotations))
	}
	must(t, w.Close())
	readJSON(t, stem+metaExt, &got)
	if len(got.Annotations) != MaxAnnotations || got.Annotations[verdicts-1].Label != "idle" || got.Global.Omitted != 2+verdicts+3 {
		t.Errorf("%d annotations from %v, %d omitted", len(got.Annotations), got.Annotations[:verdicts], got.Global.Omitted)
	}
	load(t, stem, Options{})
}

func TestMetadataPassesTheSchema(t *testing.T) {
	var rules map[string]any
	readJSON(t, testrig.Reference(t, "data", "sigmf", "sigmf-schema.json"), &rules)
	// Go's regexp cannot compile the look-aheads of this pattern. Forbid the field instead.
	capture := rules
	for _, key := range []string{"properties", "captures", "items", "properties"} {
		capture = capture[key].(map[string]any)
	}
	capture["core:datetime"] = false
	compiler := jsonschema.NewCompiler()
	must(t, compiler.AddResource("sigmf.json", rules))
	schema, err := compiler.Compile("sigmf.json")
	must(t, err)
	validate := func(path string) error {
		var doc any
		readJSON(t, path, &doc)
		return schema.Validate(doc)
	}

	if validate(testrig.Reference(t, "data", "sigmf", "libsigmf-metadata-only.sigmf-meta")) == nil {
		t.Fatal("the schema accepts metadata without a version")
	}
	for _, meta := range []Metadata{{}, fullMetadata} {
		w, stem := create(t, meta)
		must(t, validate(stem+metaExt))
		must(t, w.Resize(10))
		w.Annotate(Annotation{Start: 1, Count: 2, Label: "dropped", Comment: "why"})
		must(t, w.Close())
		must(t, validate(stem+metaExt))
	}
}
