package cli

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestSweepAndFiguresRefuseBadUsage(t *testing.T) {
	for line, want := range map[string]string{
		"sweep model":                                                              "nothing to vary",
		"sweep model --vary mac.windw=8":                                           "the nearest is mac.window",
		"sweep model --vary mac.fragment=8ms,18":                                   "needs a unit",
		"sweep model --vary mac.window=8 --vary mac.window=4":                      "varied twice",
		"sweep model --vary mac.window=8 --plot a.gif":                             "must end in",
		"sweep model --vary mac.window=8 --csv absent/a.csv":                       "no directory",
		"sweep sim --vary mac.window=8 --result goodput":                           "the nearest is goodput_bps",
		"sweep sim --vary mac.window=8 --seeds 0":                                  "--seeds 0",
		"sweep sim --vary mac.window=8 --arrivals 0":                               "at least 1",
		"sweep sim --vary mac.window=8 --engine steam":                             "samples or events",
		"sweep sim --vary mac.window=1:999:1 --vary port.size=100:200:1":           "combinations",
		"sweep model --vary mac.window=1:1e12:1":                                   "more than 10000 values",
		"sweep model --vary mac.window=1:8:0":                                      "does not lead",
		"sweep model --vary channel.xi=NaN":                                        "want 0 to 1",
		"sweep model --vary channel.xi=0:NaN:1":                                    "want a number",
		`sweep model --vary radio.args=a"b`:                                        "double quotes",
		"sweep sim --vary mac.window=8,16 --seeds 500001":                          "want 1 to 500000",
		"sweep model --vary mac.window=8 --csv a.svg --plot ./a.svg":               "a file each",
		"sweep model --vary mac.window=8 --vary channel.pairs=1:36:1 --plot a.svg": "35 curves",

		"figures --out a --set primary.idle_mean=24h":      "processor time",
		"figures --out a --set primary.waveform=./lte.cu8": "no samples",
		"figures":                      "--out DIR",
		"figures --out a --format gif": "png, svg or pdf",
		"figures --out a --set primary.enabled=false": "need a primary user",
	} {
		if status, stdout, stderr := invoke(t, strings.Fields(line)...); status != 2 || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%q: status %d, stdout %q, stderr %q; want 2 and %q", line, status, stdout, stderr, want)
		}
	}
}

func TestSweepReportsARefusedPointInItsRow(t *testing.T) {
	for _, line := range []string{
		"model --vary mac.fragment=10ms,50ms --result nt_fd_bps_per_hz",
		"sim --vary mac.sifs=2ms,1us --duration 20ms --seeds 2 --result duration_s",
		"run --set http.listen= --vary mac.sifs=2ms,1us --duration 20ms --result duration_s",
	} {
		table, picture := filepath.Join(t.TempDir(), "a.csv"), filepath.Join(t.TempDir(), "a.svg")
		args := strings.Fields("sweep " + line)
		key := args[len(args)-1]
		status, stdout, stderr := invoke(t, append(args, "--json", "--csv", table, "--plot", picture)...)
		var got struct {
			Rows []struct {
				Results map[string]struct{ Mean float64 }
				Error   string
			}
		}
		if err := json.Unmarshal([]byte(stdout), &got); err != nil || status != 0 || len(got.Rows) != 2 ||
			got.Rows[0].Results[key].Mean <= 0 || got.Rows[0].Error != "" || got.Rows[1].Error == "" {
			t.Errorf("%q: status %d, stdout %s, stderr %s", line, status, stdout, stderr)
		}
		for _, name := range []string{table, picture} {
			if data, err := os.ReadFile(name); err != nil || !strings.Contains(string(data), key) {
				t.Errorf("%q: %s lacks %s (%v)", line, name, key, err)
			}
		}
	}
}

func TestSweepFailsWithoutAnyResult(t *testing.T) {
	status, stdout, _ := invoke(t, "sweep", "sim", "--vary", "primary.enabled=false", "--arrivals", "1")
	if status != 1 || !strings.Contains(stdout, "for ever") {
		t.Errorf("status %d, stdout %q", status, stdout)
	}
}

func TestAFailedSweepKeepsEarlierFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	sweep := func(fragment string, wantStatus int) {
		if status, _, stderr := invoke(t, "sweep", "model", "--vary", "mac.fragment="+fragment, "--csv", "a.csv", "--plot", "a.svg"); status != wantStatus {
			t.Fatalf("%s: status %d, stderr %q", fragment, status, stderr)
		}
	}
	sweep("9ms", 0)
	sweep("11ms", 0)
	sweep("51ms", 1)
	sweep("52ms", 1)
	for name, want := range map[string]string{
		"a.csv": "\n0.011,", "a.svg": ">11<", "a.partial1.csv": "\n0.051,", "a.partial2.csv": "\n0.052,", "a.partial2.svg": "mac.fragment",
	} {
		if data, err := os.ReadFile(name); err != nil || !strings.Contains(string(data), want) {
			t.Errorf("%s lacks %q (%v)", name, want, err)
		}
	}
}

func TestSweptTextStaysText(t *testing.T) {
	t.Chdir(t.TempDir())
	status, _, stderr := invoke(t, "sweep", "model", "--csv", "a.csv", "--plot", "a.svg", "--vary", "primary.snr=-12dB",
		"--vary", `radio.args==1+1,@a,-b,"driver=x,label=""<b>""",5g,007`)
	table, _ := os.ReadFile("a.csv")
	records, err := csv.NewReader(strings.NewReader(string(table))).ReadAll()
	if status != 0 || err != nil {
		t.Fatalf("status %d, stderr %q, %v", status, stderr, err)
	}
	var got []string
	for _, r := range records[1:] {
		got = append(got, r[0]+" "+r[1])
	}
	if diff := cmp.Diff([]string{"-12 '=1+1", "-12 '@a", "-12 '-b", `-12 driver=x,label="<b>"`, "-12 5g", "-12 007"}, got); diff != "" {
		t.Error(diff)
	}
	if svg, _ := os.ReadFile("a.svg"); !strings.Contains(string(svg), "&lt;b&gt;") || strings.Contains(string(svg), "<b>") {
		t.Error("the plot does not hold the value as text")
	}
}

func TestSweepWarnsOfASettingThatChangesNothing(t *testing.T) {
	status, _, stderr := invoke(t, strings.Fields("sweep sim --engine events --seeds 1 --duration 500ms --vary radio.tx_gain=10,20 --vary phy.rate=6,24 --vary mac.window=8")...)
	if status != 0 || strings.Count(stderr, "changed none") != 1 || !strings.Contains(stderr, "varying radio.tx_gain") {
		t.Errorf("status %d\n%s", status, stderr)
	}
}

func TestWallTimeDoesNotHideASettingThatChangesNothing(t *testing.T) {
	for results, warns := range map[string]bool{"wall_s,goodput_bps": true, "wall_s": false} {
		status, _, stderr := invoke(t, strings.Fields("sweep sim --engine events --seeds 1 --duration 300ms --vary radio.tx_gain=10,20 --result "+results)...)
		if status != 0 || strings.Contains(stderr, "varying radio.tx_gain changed none") != warns {
			t.Errorf("%s: status %d\n%s", results, status, stderr)
		}
	}
}
