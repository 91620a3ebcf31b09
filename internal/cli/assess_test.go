package cli

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"strings"
	"testing"
)

// inSceneDirectory moves to a new directory with some scenes, and an earlier report.
func inSceneDirectory(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	for _, dir := range []string{"mine", "empty", "bad"} {
		if err := os.Mkdir(dir, 0o755); err != nil {
			t.Fatal(err)
		}
	}
	const brisk = "primary:\n  idle_min: 50ms\n  idle_mean: 5ms\n  active_min: 60ms\n  active_mean: 5ms\n"
	for name, text := range map[string]string{
		"mine/strong.yaml":   "# Easy to hear.\n" + brisk,
		"mine/too-faint.yml": brisk + "  snr: -30dB\n",
		"mine/notes.txt":     "no scene",
		"bad/typo.yaml":      "primary:\n  snr: loud\n",
		"bad/rule.yaml":      "channel.links: pu>7=off\n",
		"bad/lost.yaml":      "primary.waveform: absent.sigmf-meta\n",
		"bad/slow.yaml":      "primary.idle_mean: 1h\n",
		"bad/white.yaml":     brisk,
		"bad/played.yaml":    "primary: {waveform: tv.cf32, enabled: false}\n",
		"old.html":           "earlier",
	} {
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAssessRefusesBeforeItRuns(t *testing.T) {
	inSceneDirectory(t)
	for line, want := range map[string]string{
		"beacn":                                    "the nearest is beacon",
		"--show mine":                              "no built-in scene",
		"--show white --list":                      "--show prints one scene",
		"--list --require arrivals>0":              "run nothing",
		"empty":                                    "holds no scene",
		"white bad/white.yaml":                     "both called white",
		"white bad/typo.yaml":                      "scene typo: bad/typo.yaml:2: primary.snr = loud",
		"white bad/rule.yaml":                      "scene rule: bad/rule.yaml:1: channel.links",
		"white bad/lost.yaml":                      "scene lost: primary.waveform = bad/absent.sigmf-meta",
		"bad/slow.yaml":                            "scene slow: its primary user comes every",
		"white --arrivals 0":                       "at least 1",
		"white --arrivals 10001":                   "want 1 to 10000",
		"white --jobs -1":                          "--jobs -1",
		"white --require scenes.tdma.arrivals>0":   "scenes has no tdma; it has white",
		"white --require scenes.*.goodput>0":       "the nearest is scenes.white.goodput_bps",
		"free --require scenes.*.missed_ci95.hi<1": "no key",
		"mine --report mine/strong.yaml":           "would overwrite the scene strong",
		"bad/played.yaml --report bad/tv.cf32":     "would overwrite the file given to primary.waveform",
		"white --report absent/r.html":             "cannot write",
	} {
		status, stdout, stderr := invoke(t, strings.Fields("assess "+line)...)
		if status != 2 || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%q: status %d, stdout %q, stderr %q; want 2 and %q", line, status, stdout, stderr, want)
		}
	}
}

func TestAssessGatesAndReports(t *testing.T) {
	inSceneDirectory(t)
	status, stdout, stderr := invoke(t, "assess", "mine", "--arrivals=2", "--seed=5", "--json", "--report=old.html",
		"--require=scenes.*.deadline_misses==0", "--require=scenes.strong.missed_ci95.high_share<90%")
	var r struct {
		Seed, Arrivals int
		Misses         int `json:"deadline_misses"`
		Scenes         []struct{ Name, Description, Verdict string }
	}
	if err := json.Unmarshal([]byte(stdout), &r); err != nil {
		t.Fatal(err, stderr)
	}
	if r.Seed != 5 || r.Arrivals != 4 || r.Misses != 2 || len(r.Scenes) != 2 || r.Scenes[0].Description != "Easy to hear." || r.Scenes[1].Verdict != "missed" {
		t.Errorf("got %+v", r)
	}
	if status != 1 || strings.Count(stderr, "is not met") != 1 || !strings.Contains(stderr, "scenes.too-faint.deadline_misses is 2") {
		t.Errorf("status %d, stderr %q", status, stderr)
	}
	if page, err := os.ReadFile("old.html"); err != nil || !strings.Contains(string(page), "Easy to hear.") {
		t.Errorf("a failed gate must still leave its report: %v", err)
	}
}

func TestAssessInterruptedFailsAndKeepsTheEarlierReport(t *testing.T) {
	inSceneDirectory(t)
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	var stderr strings.Builder
	status := Execute(ctx, plain, []string{"assess", "mine", "--report=old.html", "--require=deadline_misses==0"}, io.Discard, &stderr)
	page, _ := os.ReadFile("old.html")
	if status != 1 || string(page) != "earlier" || !strings.Contains(stderr.String(), "interrupted after 0 of 2 scenes") {
		t.Errorf("status %d, report %q, stderr %q", status, page, &stderr)
	}
}

func TestAssessShowsScenesThatSimPlays(t *testing.T) {
	t.Chdir(t.TempDir())
	_, list, _ := invoke(t, "assess", "--list")
	if !strings.Contains(list, "\nbeacon ") {
		t.Fatalf("the list lacks beacon:\n%s", list)
	}
	for line := range strings.Lines(list) {
		name := strings.Fields(line)[0]
		_, text, _ := invoke(t, "assess", "--show", name)
		if err := os.WriteFile("scene.yaml", []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		if status, _, stderr := invoke(t, "sim", "-c", "scene.yaml", "--duration=1ms"); status != 0 || !strings.Contains(text, "primary:") {
			t.Errorf("%s: status %d, stderr %q, from\n%s", name, status, stderr, text)
		}
	}
}
