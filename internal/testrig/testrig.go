package testrig

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Root lets the test go on only if it runs as root.
func Root(tb testing.TB) {
	tb.Helper()
	if os.Geteuid() != 0 {
		Missing(tb, "this test needs root")
	}
}

// Program returns the path of a program that the named Debian package provides.
func Program(tb testing.TB, name, debianPackage string) string {
	tb.Helper()
	for _, candidate := range []string{name, filepath.Join("/usr/sbin", name)} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(tb, name+" is missing (Debian: "+debianPackage+")")
	return ""
}

// Socket returns an unused path for a Unix socket, which is removed after the test.
// One under tb.TempDir can pass the limit of 107 bytes.
func Socket(tb testing.TB) string {
	tb.Helper()
	dir, err := os.MkdirTemp("", "fd")
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := os.RemoveAll(dir); err != nil {
			tb.Error(err)
		}
	})
	return filepath.Join(dir, "ether")
}
