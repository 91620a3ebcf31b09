package outfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantAlone(t *testing.T, path, want string) {
	t.Helper()
	entries, _ := os.ReadDir(filepath.Dir(path))
	if got, err := os.ReadFile(path); err != nil || string(got) != want || len(entries) != 1 {
		t.Errorf("got %q (%v) among %v; want %q alone", got, err, entries, want)
	}
}

func TestAFailedWriteKeepsTheEarlierFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.csv")
	must(t, Write(path, []byte("old")))
	must(t, Check(path))

	const room = 1 << 20
	var before syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &before))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: room, Max: before.Max}))
	err := Write(path, make([]byte, 2*room))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &before))
	if err == nil || err.Error() != "cannot write "+path+": file too large" {
		t.Errorf("got %v", err)
	}
	wantAlone(t, path, "old")
}

func TestLinksAndPermissionsStay(t *testing.T) {
	path, link := filepath.Join(t.TempDir(), "a"), filepath.Join(t.TempDir(), "link")
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	must(t, os.Symlink(path, link))
	must(t, Write(link, []byte("new")))
	wantAlone(t, path, "new")
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestALinkToNoFileYetStays(t *testing.T) {
	path, link := filepath.Join(t.TempDir(), "a"), filepath.Join(t.TempDir(), "link")
	relative, err := filepath.Rel(filepath.Dir(link), path)
	must(t, err)
	must(t, os.Symlink(relative, link))
	must(t, Write(link, []byte("new")))
	wantAlone(t, path, "new")
}

func TestAPipeIsWrittenTo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600))
	must(t, Check(path))
	reader, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	must(t, err)
	must(t, Write(path, []byte("rows")))
	if got, err := io.ReadAll(reader); err != nil || string(got) != "rows" {
		t.Errorf("got %q, %v", got, err)
	}
	must(t, reader.Close())
}

func TestRefusals(t *testing.T) {
	dir := t.TempDir()
	protected := filepath.Join(dir, "protected")
	must(t, os.WriteFile(protected, nil, 0o444))
	cases := map[string]string{
		dir: "it is a directory", filepath.Join(dir, "absent", "a"): "no directory", filepath.Join(protected, "a"): "not a directory",
	}
	if os.Geteuid() != 0 {
		cases[protected] = "permission denied"
	}
	for path, want := range cases {
		if err := Check(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
}

func TestOwnOutputIsAppendedTo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	must(t, os.WriteFile(path, []byte("old "), 0o600))
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	stdout := os.Stdout
	os.Stdout = log
	link := fmt.Sprint("/dev/fd/", log.Fd())
	err = errors.Join(Check(link), Write(link, []byte("new")))
	os.Stdout = stdout
	must(t, errors.Join(err, log.Close()))
	wantAlone(t, path, "old new")
}
