package testrig

import (
	"os"
	"path/filepath"
	"testing"
)

// Reference returns the absolute path of a reference recording or of model vectors. They
// are third-party files, kept outside the repository. The root is
// $FDMACD_REFERENCE, or else the directory "shared" beside the checkout. Where the
// file is missing the test is skipped, except in CI, where it fails.
func Reference(tb testing.TB, elem ...string) string {
	tb.Helper()
	root := os.Getenv("FDMACD_REFERENCE")
	if root == "" {
		root = filepath.Join(ModuleRoot(tb), "..", "shared")
	}
	path := filepath.Join(append([]string{root}, elem...)...)
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "reference data is missing (set FDMACD_REFERENCE): "+err.Error())
	}
	return path
}

// Missing skips a test that lacks something it needs, and fails it in CI.
func Missing(tb testing.TB, reason string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatal(reason)
	}
	tb.Skip(reason)
}

// ModuleRoot returns the directory of the go.mod above the running test.
func ModuleRoot(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			tb.Fatal("no go.mod above the test's directory")
		}
		dir = parent
	}
}
