//go:build long

package install

import (
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

const (
	settings = "/etc/fdmacd/fdmacd.yaml"
	stateDir = "/var/lib/fdmacd"
)

// mainJob is a run on the loopback that fails unless it delivers packets.
var mainJob = []string{"run", "--set", "radio.driver=loopback", "--set", "http.listen=", "--duration", "1s", "--seed", "1",
	"--require", "packets.delivered>=100", "--require", "packets.corrupt==0"}

func in(dir, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	return cmd
}

// clone returns a copy of the last commit, with no tags.
func clone(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	output(t, in(dir, "git", "clone", "--quiet", "--no-tags", "file://"+testrig.ModuleRoot(t), "."))
	return dir
}

func apt(t *testing.T, args ...string) {
	t.Helper()
	output(t, in("/", "apt-get", append([]string{"--yes", "--no-install-recommends", "-o", "DPkg::Lock::Timeout=120"}, args...)...))
}

// asService runs the installed program as the package's user, with no network.
func asService(args ...string) *exec.Cmd {
	cmd := in(stateDir, "setpriv", append([]string{"--reuid=fdmacd", "--regid=fdmacd", "--init-groups", "--no-new-privs", "--reset-env", "/usr/bin/fdmacd"}, args...)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	return cmd
}

// traces lists what bears the package's name on this host.
func traces(t *testing.T, dirs ...string) string {
	t.Helper()
	return output(t, exec.Command("find", append(dirs, "-name", "*fdmacd*")...))
}

func checkNothingIsOn(t *testing.T) {
	t.Helper()
	if links := traces(t, "/etc/systemd"); links != "" {
		t.Errorf("enabled:\n%s", links)
	}
	programs, _ := filepath.Glob("/proc/[0-9]*/exe")
	for _, link := range programs {
		if path, _ := os.Readlink(link); strings.HasPrefix(path, "/usr/bin/fdmacd") {
			t.Errorf("running: %s", link)
		}
	}
}

func TestLongPackage(t *testing.T) {
	if os.Getenv("FDMACD_INSTALL_TEST") == "" {
		t.Skip("this changes the host; run make install-test")
	}
	testrig.Root(t)
	places := []string{"/etc", "/usr/bin", "/usr/lib/systemd", "/usr/lib/udev", "/usr/share", "/var/lib"}
	if found := traces(t, places...); found != "" {
		t.Fatalf("fdmacd is already on this host, and the purge would delete its settings and state:\n%s", found)
	}
	source := clone(t)
	output(t, in(source, "git", "config", "user.email", "test@example.invalid"))
	output(t, in(source, "make", "deb", "TOOLS="+filepath.Join(testrig.ModuleRoot(t), ".tools")))
	built, _ := filepath.Glob(filepath.Join(source, "dist", "*.deb"))
	if len(built) != 1 {
		t.Fatalf("make deb gave %q", built)
	}
	deb := filepath.Join(t.TempDir(), filepath.Base(built[0]))
	if err := os.Rename(built[0], deb); err != nil {
		t.Fatal(err)
	}
	if err := os.RemoveAll(source); err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() {
		apt(t, "purge", "fdmacd")
		if left := traces(t, places...); left != "" {
			t.Errorf("the purge left:\n%s", left)
		}
		_, noUser := user.Lookup("fdmacd")
		_, noGroup := user.LookupGroup("fdmacd")
		if noUser == nil || noGroup == nil {
			t.Error("the purge left the user or the group")
		}
	})
	apt(t, "install", deb)
	checkNothingIsOn(t)

	t.Run("version", func(t *testing.T) {
		release := output(t, exec.Command("dpkg-query", "-W", "-f", "${Version}", "fdmacd"))
		if got := output(t, asService("--version")); !strings.HasPrefix(got, "fdmacd "+release+"\n") || !strings.Contains(got, "SoapySDR: built in") {
			t.Errorf("the package is %s, and the program says %q", release, got)
		}
	})
	t.Run("main job", func(t *testing.T) {
		refusesToStart(t, asService("run", "-c", settings))
		t.Log(output(t, asService(append(mainJob, "-c", settings, "--record", "take", "--record-only", "primary")...)))
		if owner := output(t, exec.Command("stat", "-c", "%U", stateDir+"/take")); owner != "fdmacd\n" {
			t.Errorf("the recording belongs to %s", owner)
		}
	})
	t.Run("units", func(t *testing.T) {
		verify(t, "fdmacd.service", "fdmacd@north.service")
		// The threshold is an exposure of 3.0 out of 10.
		report := output(t, exec.Command("systemd-analyze", "security", "--offline=true", "--threshold=30", "/usr/lib/systemd/system/fdmacd.service"))
		t.Log(report[max(0, strings.Index(report, "Overall")):])
	})
	t.Run("manual and completions", func(t *testing.T) {
		for page, want := range map[string]string{"fdmacd": "--version", "fdmacd-run": "--duration", "fdmacd-config-check": "--set"} {
			if text := output(t, exec.Command("man", page)); !strings.Contains(text, want) {
				t.Errorf("man %s lacks %s:\n%s", page, want, text)
			}
		}
		for _, file := range []string{"bash-completion/completions/fdmacd", "zsh/vendor-completions/_fdmacd", "fish/vendor_completions.d/fdmacd.fish",
			"doc/fdmacd/docs/guides/install.md", "doc/fdmacd/examples/b2x0.yaml"} {
			if !strings.Contains(read(t, "/usr/share", file), "fdmacd") {
				t.Errorf("%s does not name fdmacd", file)
			}
		}
		output(t, exec.Command("bash", "-ec", ". /usr/share/bash-completion/completions/fdmacd; complete -p fdmacd"))
		if got := output(t, asService("__complete", "cal")); !strings.HasPrefix(got, "calibrate") {
			t.Errorf("cal completes to %q", got)
		}
	})
	t.Run("installing again keeps the settings", func(t *testing.T) {
		edited := read(t, settings) + "# edited\n"
		if err := os.WriteFile(settings, []byte(edited), 0o644); err != nil {
			t.Fatal(err)
		}
		apt(t, "install", "--reinstall", deb)
		checkNothingIsOn(t)
		if read(t, settings) != edited {
			t.Error("the edit is lost")
		}
	})
	// For the purge to undo.
	output(t, exec.Command("systemctl", "--root=/", "enable", "fdmacd@north.service"))
}

func TestLongGoInstall(t *testing.T) {
	bin := t.TempDir()
	t.Setenv("GOBIN", bin)
	output(t, in(clone(t), "go", "install", "./cmd/fdmacd"))
	output(t, in(bin, filepath.Join(bin, "fdmacd"), mainJob...))
}
