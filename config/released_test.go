package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

// Every key that a release has written must load, and keep its value.
func TestReleasedSettingsLoadWhole(t *testing.T) {
	paths, err := filepath.Glob("testdata/v*.yaml")
	if err != nil || len(paths) == 0 {
		t.Fatalf("found %v: %v", paths, err)
	}
	for _, path := range paths {
		stored, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		c, err := Load(path, nil)
		if err != nil {
			t.Fatal(err)
		}
		var shown strings.Builder
		if err := c.WriteYAML(&shown); err != nil {
			t.Fatal(err)
		}
		got := valuesByKey(t, shown.String())
		for key, want := range valuesByKey(t, string(stored)) {
			if value, kept := got[key]; !kept || value != want {
				t.Errorf("%s: %s was %q, and is now %q", path, key, want, value)
			}
		}
	}
}

// valuesByKey reads what WriteYAML writes, without this package's parser.
func valuesByKey(t *testing.T, text string) map[string]string {
	t.Helper()
	var sections map[string]yaml.Node
	if err := yaml.Unmarshal([]byte(text), &sections); err != nil {
		t.Fatal(err)
	}
	values := map[string]string{}
	for name, section := range sections {
		values[name] = section.Value
		for i := 0; i < len(section.Content); i += 2 {
			values[name+"."+section.Content[i].Value] = section.Content[i+1].Value
		}
	}
	return values
}
