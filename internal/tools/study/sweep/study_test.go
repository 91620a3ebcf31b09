package sweep

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/daemon"
	"github.com/fdmacd/fdmacd/internal/run/require"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
)

type flowResult struct {
	GoodputBps float64 `json:"goodput_bps"`
	LatencyS   *struct {
		P99 float64 `json:"p99"`
	} `json:"latency_s"`
}

// flowing gives W Mb/s, and W ms on its second flow. Only seed 2 at W = 4 has a miss, and W = 3 fails.
func flowing() Source {
	s := Model()
	s.defaults = []string{"goodput_bps"}
	s.specimen = func() ([]byte, error) {
		return specimen(&struct {
			GoodputBps float64      `json:"goodput_bps"`
			Misses     int          `json:"misses"`
			Flows      []flowResult `json:"flows"`
		}{})
	}
	s.evaluate = func(_ context.Context, c *config.Config, seed uint64) ([]byte, error) {
		w, misses := c.MAC.Window, 0
		if w == 3 {
			return nil, os.ErrInvalid
		} else if w == 4 && seed == 2 {
			misses = 1
		}
		return fmt.Appendf(nil, `{"goodput_bps":%de6,"misses":%d,"flows":[{"latency_s":null},{"latency_s":{"p99":%de-3}}]}`, w, misses, w), nil
	}
	return s
}

func TestKeysMoveTogether(t *testing.T) {
	p := plan(t, flowing(), 1, "primary.snr,sensing.design_snr=-14,-6", "mac.mode=fd,hd", "mac.window=2,8")
	p.Axes[3].Follows = true
	table := run(t.Context(), t, p)
	want := [][]string{
		{"primary.snr", "sensing.design_snr", "mac.mode", "mac.window", "goodput_bps", "error"},
		{"-14", "-14", "fd", "2", "2000000", ""}, {"-14", "-14", "hd", "8", "8000000", ""},
		{"-6", "-6", "fd", "2", "2000000", ""}, {"-6", "-6", "hd", "8", "8000000", ""},
	}
	if diff := cmp.Diff(want, table.Records()); diff != "" {
		t.Error(diff)
	}
	if got := table.IdleKeys(); !slices.Equal(got, []string{"primary.snr,sensing.design_snr"}) {
		t.Errorf("the idle keys are %q", got)
	}
	panel := table.Panels(Labels{})[0]
	if panel.XLabel != "Primary user's SNR and design SNR (dB)" || panel.Series[1].Name != "Half duplex, contention window: 8" {
		t.Errorf("got %+v", panel)
	}
}

func TestOneResultAgainstAnother(t *testing.T) {
	p := plan(t, flowing(), 2, "mac.window=8,2")
	p.X = "flows.1.latency_s.p99"
	panels := run(t.Context(), t, p).Panels(Labels{})
	x := []float64{2, 8}
	want := []chart.Panel{{
		XLabel: "Flow 1: latency, 99th percentile (ms)", YLabel: "Goodput (Mb/s)",
		Series: []chart.Series{{X: x, Y: x, Low: x, High: x, Left: x, Right: x, Labels: []string{"2", "8"}, Style: chart.Marked, Color: 1}},
	}}
	if diff := cmp.Diff(want, panels); diff != "" {
		t.Error(diff)
	}
}

func TestKeysInsideLists(t *testing.T) {
	p := plan(t, flowing(), 1, "mac.window=2")
	p.Results = []string{"flows.0.latency_s.p99", "flows.1.latency_s.p99", "flows.2.goodput_bps"}
	if got := run(t.Context(), t, p).Records()[1]; !slices.Equal(got, []string{"2", "", "0.002", "", ""}) {
		t.Errorf("got %q", got)
	}
	for _, key := range []string{"flows", "flows.1.goodput", "flows.1.latency_s", "flows.1.latency_s.p98", "flows.01.goodput_bps"} {
		p.Results = []string{key}
		if p.Check() == nil {
			t.Errorf("--result %s is accepted", key)
		}
	}
	if requiring(t, plan(t, flowing(), 1, "mac.window=2"), "flows.1.goodput>0").Check() == nil {
		t.Error("a requirement of a wrong key is accepted")
	}
}

func requiring(t *testing.T, p Plan, text string) Plan {
	t.Helper()
	r, err := require.ParseRequirement(text)
	if err != nil {
		t.Fatal(err)
	}
	p.Requirements = append(p.Requirements, r)
	return p
}

func TestEverySeedMustMeetARequirement(t *testing.T) {
	for values, want := range map[string]string{
		"2,8": "<nil>",
		"2,4": "at mac.window=4: requirement misses<0.5 is not met: misses is 1 with seed 2; 1 of 5 seeds fail\n1 of 2 points did not pass --require",
		"2,3": "at mac.window=3: no result: invalid argument\n1 of 2 points did not pass --require",
	} {
		if got := fmt.Sprint(run(t.Context(), t, requiring(t, plan(t, flowing(), 5, "mac.window="+values), "misses<0.5")).Verdict()); got != want {
			t.Errorf("%s: got %s", values, got)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if run(ctx, t, requiring(t, plan(t, flowing(), 1, "mac.window=2"), "misses==0")).Verdict() == nil {
		t.Error("an interrupted sweep passes")
	}
}

func TestALoneNodeHasItsOwnResults(t *testing.T) {
	for set, lone := range map[[2]string]bool{{"radio.ether", "e"}: true, {"radio.args", "driver=x"}: true, {"mac.mode", "hd"}: false} {
		p := plan(t, Source{}, 1, "mac.window=8")
		if err := p.Base.Set(set[0], set[1]); err != nil {
			t.Fatal(err)
		}
		p.Source = Daemon(p.Base, daemon.Options{})
		if got := p.Outline().Results; slices.Equal(got, []string{"goodput_bps", "acknowledged_bps", "latency_s.p99", "packets.dropped"}) != lone {
			t.Errorf("%s: got %q", set, got)
		}
	}
}

func TestLabels(t *testing.T) {
	for key, want := range map[string]string{
		"primary.evacuation_s.max": "Evacuation delay, maximum (ms)", "sensing.fd.pf": "False alarms while transmitting (%)",
		"packets.out_of_order": "Packets out of order", "primary.new_delay_s": "PU new delay (ms)", "two_way_share": "Two way share (%)",
		"floors.noise_dbfs": "Noise floor (dBFS)", "fd_pd11": "Full-duplex pd11 (%)",
	} {
		if _, units := splitUnit(key); units.suiting(0.02).label(capitalized(name(key))) != want {
			t.Errorf("%s: got %q in %v, want %q", key, name(key), units, want)
		}
	}
	for vary, want := range map[string]string{
		"channel.tx_power=-3,3": "Transmit power (dB) [-3 3]", "mac.fragment=500us,0.02s": "Fragment length (ms) [0.5 20]",
		"radio.sample_rate=2e6,5M": "Sample rate (MHz) [2 5]", "primary.duty=0.1,50%": "PU's duty cycle (%) [10 50]",
		"channel.clock_offset=0ppm:40ppm:40ppm": "Clock offset (ppm) [0 40]", "channel.noise=-60,-50": "Noise (dBFS) [-60 -50]",
		"mac.mode=fd,hd": "Duplex mode [0 1]",
	} {
		panel := plan(t, flowing(), 1, vary).Outline().Panels(Labels{})[0]
		if got := fmt.Sprint(panel.XLabel, " ", panel.Series[0].X); got != want {
			t.Errorf("%s: got %q, want %q", vary, got, want)
		}
	}
}

func loadSaved(t *testing.T, table *Table, text string) (err error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "old.csv")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	table.Saved, err = table.LoadSaved(path)
	return err
}

func TestComparingWithASavedSweep(t *testing.T) {
	table := run(t.Context(), t, plan(t, flowing(), 2, "mac.fragment=8ms,16ms,20ms", "mac.clearance=true"))
	const released = "mac.fragment,mac.clearance,goodput_bps,goodput_bps_ci95,goodput_bps_n,error\n" +
		"0.004,true,1000000,5.5,2,\n0.008,true,10000000,1999999.5,2,\n0.016,true,6400000,1600000.5,2,\n0.016,false,1,1,2,\n"
	resaved := strings.NewReplacer("true", "TRUE", "10000000", "1.00E+07", "\n", "\r\n").Replace(released)
	for _, text := range []string{released, "\ufeffMy sweep,,\r\n,,\r\n" + resaved + ",,,,\r\n"} {
		if err := loadSaved(t, table, text); err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, r := range table.Rows {
			got = append(got, table.change(r, 0).text())
		}
		if diff := cmp.Diff([]string{"-2000000 (-20%) *", "+1600000 (25%)", "-"}, got); diff != "" {
			t.Error(diff)
		}
		if s := table.Series(0); len(s) != 2 || s[1].Style != chart.Earlier || s[1].Color != s[0].Color || fmt.Sprint(s[1].X, s[1].Y) != "[4 8 16] [1 10 6.4]" {
			t.Errorf("got %+v", s)
		}
	}
}

func TestSavedSweepsThatCannotBeCompared(t *testing.T) {
	table := plan(t, flowing(), 1, "mac.window=8").Outline()
	for text, want := range map[string]string{
		"mac.stages,goodput_bps\n1,2\n":                     "no column mac.window",
		"mac.window,wall_s\n8,2\n":                          "none of the results",
		"mac.window,goodput_bps\n":                          "no rows",
		"mac.window,mac.mode,goodput_bps\n8,fd,2\n8,hd,1\n": "line 3 has a second result",
		"mac.window,goodput_bps\n8,\"1,234\"\n":             "want a number such as 1234.5",
		"mac.window;goodput_bps\n8;1.234\n":                 "with commas between its cells",
		"mac.window,goodput_bps\n8,\"1,23,4\"\n":            "want a number such as 1234.5",
		"mac.window,goodput_bps\n8,1,5\n":                   "has 3 cells",
		"mac.window,goodput_bps\n#N/A,1\n":                  "line 2: mac.window",
		"mac.window,goodput_bps\n,1\n":                      "line 2: mac.window is empty",
	} {
		if err := loadSaved(t, table, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
