package testrig

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// product is something that a test process builds once.
type product struct {
	once sync.Once
	path string
	err  error
}

var module, limeBoard, binary product

func (p *product) get(tb testing.TB, build func() (string, error)) string {
	tb.Helper()
	p.once.Do(func() { p.path, p.err = build() })
	if p.err != nil {
		tb.Fatal(p.err)
	}
	return p.path
}

// Module returns the path of the fdloop module, for FDMACD_SOAPY_MODULE. It is built
// only if its sources or SoapySDR's version have changed since any test last built it.
func Module(tb testing.TB) string {
	tb.Helper()
	Program(tb, "make", "make")
	compiler := Program(tb, "g++", "g++")
	macros := exec.Command(compiler, "-E", "-dM", "-x", "c++", "-")
	macros.Stdin = strings.NewReader("#include <SoapySDR/Version.h>\n")
	versions, err := macros.Output()
	if err != nil {
		Missing(tb, "SoapySDR's headers are missing (Debian: libsoapysdr-dev)")
	}
	sources := filepath.Join(ModuleRoot(tb), "hack", "loopback", "soapy")
	return module.get(tb, func() (string, error) { return buildLibrary(sources, "fdloop", versions) })
}

// LimeBoard returns the path of the stand-in LimeSDR, for LD_PRELOAD, and that of the real driver's module.
func LimeBoard(tb testing.TB) (board, driver string) {
	tb.Helper()
	Program(tb, "make", "make")
	Program(tb, "g++", "g++")
	versions, err := exec.Command("dpkg-query", "-W", "-f", "${db:Status-Status} ${Version}", "liblimesuite-dev").Output()
	drivers, _ := filepath.Glob("/usr/lib/*/SoapySDR/modules0.8/libLMS7Support.so") // the pattern is well formed
	if err != nil || !strings.HasPrefix(string(versions), "installed") || len(drivers) == 0 {
		Missing(tb, "LimeSuite is missing (Debian: liblimesuite-dev, soapysdr0.8-module-lms7)")
	}
	sources := filepath.Join(ModuleRoot(tb), "hack", "loopback", "lime")
	return limeBoard.get(tb, func() (string, error) { return buildLibrary(sources, "limeboard", versions) }), drivers[0]
}

// buildLibrary has the Makefile among the sources build lib<name>.so.
func buildLibrary(sources, name string, versions []byte) (string, error) {
	entries, err := os.ReadDir(sources)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	hash.Write(versions)
	for _, entry := range entries {
		if entry.IsDir() {
			continue
		}
		text, err := os.ReadFile(filepath.Join(sources, entry.Name()))
		if err != nil {
			return "", err
		}
		fmt.Fprintf(hash, "%s %d %s", entry.Name(), len(text), text)
	}
	return inCache(fmt.Sprintf("%s-%.8x", name, hash.Sum(nil)), "lib"+name+".so", func(path string) error {
		if _, err := os.Stat(path); err == nil {
			return nil
		}
		// Built aside, so that an interrupted build is never taken for a whole one.
		aside := filepath.Join(filepath.Dir(path), "build")
		if err := run(sources, "make", "-B", "OUT="+aside); err != nil {
			return err
		}
		return os.Rename(filepath.Join(aside, filepath.Base(path)), path)
	})
}

// Binary returns the path of cmd/fdmacd, built once for each test process.
func Binary(tb testing.TB) string {
	tb.Helper()
	root := ModuleRoot(tb)
	return binary.get(tb, func() (string, error) {
		// One place for each package under test: nothing piles up, and go build
		// links again only after a change.
		testDir, err := os.Getwd()
		if err != nil {
			return "", err
		}
		return inCache(fmt.Sprintf("fdmacd-%.8x", sha256.Sum256([]byte(testDir))), "fdmacd", func(path string) error {
			return run(root, "go", "build", "-buildvcs=false", "-o", path, "./cmd/fdmacd")
		})
	})
}

// inCache calls build with the path of a cached file, while no other process does.
func inCache(dir, name string, build func(path string) error) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	dir = filepath.Join(cache, fmt.Sprintf("fdmacd-test-%d", os.Geteuid()), dir)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	lock, err := os.Open(dir)
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, name)
	if err = syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err == nil {
		err = build(path)
	}
	return path, errors.Join(err, lock.Close())
}

func run(dir, program string, args ...string) error {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	return nil
}
