package extensions

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

func matches(pattern, text string) bool { return regexp.MustCompile(pattern).MatchString(text) }

func example(tb testing.TB, name string) string {
	return filepath.Join(testrig.ModuleRoot(tb), "examples", name)
}

// output runs a command line that must succeed.
func output(tb testing.TB, dir, program, line string) []byte {
	tb.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command(program, strings.Fields(line)...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	stdout, err := cmd.Output()
	if err != nil {
		tb.Fatalf("%s: %v\n%s%s", line, err, stdout, &stderr)
	}
	return stdout
}

func decode[T any](tb testing.TB, text []byte) (result T) {
	tb.Helper()
	if err := json.Unmarshal(text, &result); err != nil {
		tb.Fatalf("%v\n%s", err, text)
	}
	return result
}

// buildExample runs a module's own tests, and returns its program.
func buildExample(t *testing.T, name string) string {
	if testing.Short() {
		t.Skip("builds and runs whole programs")
	}
	program := filepath.Join(t.TempDir(), name)
	output(t, example(t, name), "go", "test -vet off -count 1 .")
	output(t, example(t, name), "go", "build -buildvcs=false -o "+program)
	return program
}

func TestCyclicPrefixRunsInEveryCommand(t *testing.T) {
	program, dir := buildExample(t, "cyclic-prefix"), t.TempDir()
	const with = " --json --set sensing.statistics=cyclic_prefix --set primary.waveform=ofdm"
	const onFirst = " --seed 1 --duration 0.8s --set http.listen= --set primary.start_active=true --set primary.active_min=300ms --set primary.active_mean=1ms --set primary.idle_min=1s"
	for _, command := range []string{"sim", "run"} {
		r := decode[summary.Result](t, output(t, dir, program, command+with+onFirst))
		if r.Primary.Arrivals != 1 || r.Primary.InterferedShare > 0 || r.MAC.Findings.Unclassified == 0 || r.GoodputBps < 1e6 {
			t.Errorf("%s: %+v, %+v at %.0f b/s", command, r.Primary, r.MAC.Findings, r.GoodputBps)
		}
	}

	// Here the energy detector is deaf, so whatever is found is the statistic's doing.
	const deaf = " --set sensing.design_snr=10dB"
	roc := decode[struct{ Curves []struct{ Pf, Pd []float64 } }](t, output(t, dir, program, "roc --snr=-8 --points 8 --window 30ms --trials 30"+with+deaf))
	if c := roc.Curves[0]; c.Pd[0] < 0.9 || c.Pf[0] > 0.1 {
		t.Errorf("roc: %+v", c)
	}

	output(t, dir, program, "sim --duration 0.7s --record rec --record-only rx --set port.kind=none --set primary.idle_min=300ms --set primary.idle_mean=1ms"+
		" --set primary.active_min=200ms --set primary.active_mean=1ms --set primary.waveform=ofdm")
	if spans := string(output(t, dir, program, "sense rec/node0-rx"+with+deaf)); strings.Count(spans, `"unclassified"`) != 1 {
		t.Errorf("sense: %s", spans)
	}

	output(t, dir, program, "assess ofdm --arrivals 3 --set sensing.statistics=cyclic_prefix(snr_db=-10) --require scenes.ofdm.findings.unclassified>0 --require deadline_misses==0")
}

func TestBackoffRunsOnBothEnginesAndInTheDaemon(t *testing.T) {
	program, dir := buildExample(t, "backoff"), t.TempDir()
	const crowd = " --json --seed 1 --set http.listen= --set radio.sample_rate=2MHz --set channel.pairs=2 --set primary.enabled=false --duration 1s --set mac.policy="
	for _, command := range []string{"sim", "sim --engine events", "run"} {
		fair := decode[summary.Result](t, output(t, dir, program, command+crowd+"persistent"))
		timid := decode[summary.Result](t, output(t, dir, program, command+crowd+"persistent(p=0.001)"))
		if fair.GoodputBps < 2e6 || timid.GoodputBps > fair.GoodputBps/2 {
			t.Errorf("%s: %.0f b/s, and %.0f with a p of 0.001", command, fair.GoodputBps, timid.GoodputBps)
		}
	}
	if text := string(output(t, dir, program, "--version")); !strings.Contains(text, "in example.com/backoff") {
		t.Errorf("the version does not name the program: %s", text)
	}
}
