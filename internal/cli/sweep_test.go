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

		"sweep model --with mac.window=8":                                                "needs a --vary before it",
		"sweep model --vary mac.window=8,16 --with mac.stages=1":                         "as many values: 2, not 1",
		"sweep model --vary mac.window,mac.window=8":                                     "varied twice",
		"sweep model --vary mac.window,=8":                                               "want KEY=VALUES",
		"sweep sim --vary mac.window=8 --require goodput>1":                              "the nearest is goodput_bps",
		"sweep sim --vary mac.window=8 --require goodput_bps>1ms":                        "is a bit rate",
		"sweep run --vary mac.window=8 --set radio.ether=e --require primary.arrivals>0": "no key primary.arrivals",
		"sweep sim --vary mac.window=8 --plot a.svg --x goodput":                         "the nearest is goodput_bps",
		"sweep sim --vary mac.window=8 --plot a.svg --x wall_s --result wall_s":          "nothing to draw",
		"sweep model --vary mac.window=8 --size 85mm":                                    "needs --plot",
		"sweep model --vary mac.window=8 --plot a.svg --size 85x30mm":                    "need a height of",
		"sweep model --vary mac.window=8 --plot a.svg --ylabel a --ylabel b --ylabel c":  "for 2 panels",
		"sweep model --vary mac.window=8 --compare absent.csv":                           "no such file",

		"sweep model --vary mac.window=8 --plot a.svg --title " + strings.Repeat("x", 121): "up to 120",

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
	labels := map[string]string{"nt_fd_bps_per_hz": ">Full-duplex throughput (b/s/Hz)<", "duration_s": ">Length of the run (ms)<"}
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
		for name, want := range map[string]string{table: key, picture: labels[key]} {
			if data, err := os.ReadFile(name); err != nil || !strings.Contains(string(data), want) {
				t.Errorf("%q: %s lacks %s (%v)", line, name, want, err)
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
		"a.csv": "\n0.011,", "a.svg": ">11<", "a.partial1.csv": "\n0.051,", "a.partial2.csv": "\n0.052,", "a.partial2.svg": "Fragment length (ms)",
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
	if status != 0 || strings.Count(stderr, "changed none") != 1 || !strings.Contains(stderr, "varying radio.tx_gain") || !strings.Contains(stderr, "vary channel.tx_power") {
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

func TestSweepFilesSayWhatTheyRestOn(t *testing.T) {
	t.Chdir(t.TempDir())
	const line = "sweep sim --engine events --seeds 2 --seed 7 --duration 200ms --set mac.mode=hd --vary mac.window=8,16 --result goodput_bps "
	for _, files := range []string{"--csv a.csv --plot a.svg", "--plot b.svg --no-footer --size 85mm --title T --xlabel X --ylabel Y"} {
		if status, _, stderr := invoke(t, strings.Fields(line+files)...); status != 0 {
			t.Fatalf("status %d, %s", status, stderr)
		}
	}
	for name, wants := range map[string][]string{
		"a.csv": {"goodput_bps_n,error,version,seed,settings,command\n", ",7,profile=testbed mac.mode=hd,sweep sim --engine events --seeds 2 --duration 0.2s\n"},
		"a.svg": {"seed 7, profile=testbed mac.mode=hd"},
		"b.svg": {">T<", ">X<", ">Y<"},
	} {
		data, _ := os.ReadFile(name)
		for _, want := range wants {
			if !strings.Contains(string(data), want) || name == "b.svg" && strings.Contains(string(data), "seed 7") {
				t.Errorf("%s lacks %q, or has a footer that was switched off", name, want)
			}
		}
	}
}

func TestSweepComparesAndGates(t *testing.T) {
	t.Chdir(t.TempDir())
	const line = "sweep sim --engine events --seeds 3 --duration 300ms --set primary.enabled=false --vary mac.window=8 --result goodput_bps "
	invoke(t, strings.Fields(line+"--csv old.csv")...)
	if status, _, stderr := invoke(t, strings.Fields(line+"--compare old.csv --csv ./old.csv")...); status != 2 || !strings.Contains(stderr, "would overwrite") {
		t.Errorf("status %d, %s", status, stderr)
	}
	for mode, same := range map[string]bool{"fd": true, "hd": false} {
		status, stdout, stderr := invoke(t, strings.Fields(line+"--compare old.csv --json --require fd_share==1 --set mac.mode="+mode)...)
		var got struct {
			Passed bool
			Rows   []struct {
				Passed  bool
				Changes map[string]struct {
					Difference float64
					Exceeds    bool `json:"exceeds_intervals"`
				}
			}
		}
		if err := json.Unmarshal([]byte(stdout), &got); err != nil {
			t.Fatal(err, stderr)
		}
		change := got.Rows[0].Changes["goodput_bps"]
		if (status == 0) != same || got.Passed != same || got.Rows[0].Passed != same || (change.Difference < 0) == same || change.Exceeds == same {
			t.Errorf("%s: status %d, %+v", mode, status, got)
		}
	}
}
