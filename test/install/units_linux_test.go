package install

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/version"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

// output runs a command that must succeed, and returns its standard output.
func output(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return string(out)
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// verify fails on any remark, since an unknown key is only a warning to systemd.
func verify(t *testing.T, args ...string) {
	t.Helper()
	cmd := exec.Command(testrig.Program(t, "systemd-analyze", "systemd"), append([]string{"verify"}, args...)...)
	if out, err := cmd.CombinedOutput(); err != nil || strings.Contains(string(out), "fdmacd") {
		t.Errorf("%s: %v\n%s", cmd, err, out)
	}
}

// refusesToStart checks that a command on the packaged settings ends as the units' RestartPreventExitStatus expects.
func refusesToStart(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	out, err := cmd.CombinedOutput()
	var exit *exec.ExitError
	if !errors.As(err, &exit) || exit.ExitCode() != 2 || !strings.Contains(string(out), "radio.frequency") || !strings.Contains(string(out), "radio.tx_gain") {
		t.Errorf("%s: %v; want status 2, naming the frequency and the gain\n%s", cmd, err, out)
	}
}

func TestUnitsVerify(t *testing.T) {
	dir, binary := t.TempDir(), testrig.Binary(t)
	for _, name := range []string{"fdmacd.service", "fdmacd@.service"} {
		unit := strings.ReplaceAll(read(t, testrig.ModuleRoot(t), "deploy/systemd", name), "/usr/bin/fdmacd", binary)
		if err := os.WriteFile(filepath.Join(dir, name), []byte(unit), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	verify(t, "--man=no", filepath.Join(dir, "fdmacd.service"), filepath.Join(dir, "fdmacd@north.service"))
}

func TestTheTemplateDiffersOnlyInItsPaths(t *testing.T) {
	dir := filepath.Join(testrig.ModuleRoot(t), "deploy/systemd")
	plain := strings.NewReplacer(" (%i)", "", "/%i.yaml", "/fdmacd.yaml", "/%i", "", "-%i", "").Replace(read(t, dir, "fdmacd@.service"))
	if diff := cmp.Diff(read(t, dir, "fdmacd.service"), plain); diff != "" {
		t.Error(diff)
	}
}

// UHD otherwise looks under the home directory, and the service's is not that of whoever ran uhd_cal_*.
func TestTheServiceFindsUHDsCorrectionsWhereTheGuidePutsThem(t *testing.T) {
	root := testrig.ModuleRoot(t)
	exported := regexp.MustCompile(`(?m)^export (UHD_CAL_DATA_PATH=/var/lib/\S+)$`).FindStringSubmatch(read(t, root, "docs/guides/hardware.md"))
	if exported == nil {
		t.Fatal("the guide sets no UHD_CAL_DATA_PATH under /var/lib, which the units' sandbox leaves readable")
	}
	for _, name := range []string{"fdmacd.service", "fdmacd@.service"} {
		if line := "Environment=" + exported[1]; !strings.Contains(read(t, root, "deploy/systemd", name), "\n"+line+"\n") {
			t.Errorf("%s lacks %s", name, line)
		}
	}
}

func TestThePackagedSettingsCannotTransmit(t *testing.T) {
	refusesToStart(t, exec.Command(testrig.Binary(t), "config", "check", "-c", filepath.Join(testrig.ModuleRoot(t), "deploy/package/fdmacd.yaml")))
}

func TestVersion(t *testing.T) {
	var got version.Build
	if err := json.Unmarshal([]byte(output(t, exec.Command(testrig.Binary(t), "--version", "--json"))), &got); err != nil {
		t.Fatal(err)
	}
	cgo := output(t, exec.Command("go", "env", "CGO_ENABLED")) == "1\n"
	// The daemon is built without this test's tags, which can only take kernels away.
	kernelsAgree := got.Kernels == dsp.Kernels() || dsp.Kernels() == "go" && got.Kernels != ""
	if got.Version != "devel" || got.Go != runtime.Version() || got.SoapySDR != cgo || !kernelsAgree {
		t.Errorf("got %+v", got)
	}
	if text := output(t, exec.Command(testrig.Binary(t), "--version")); !strings.HasPrefix(text, "fdmacd devel\n") {
		t.Errorf("got %q", text)
	}
}
