package summary

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/internal/truth/score"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
)

func example() Run {
	return Run{
		SampleRateHz: 1e6, Samples: 2e6, Wall: 3 * time.Second, Deadline: 40 * time.Millisecond, Driver: "loopback", Kernels: "go",
		Nodes: []Node{
			{
				MAC:  mac.Counters{Attempts: 8, Reservations: 6, MissedCTS: 2, Alarms: 1, FullDuplexSamples: 75e4, HalfDuplexSamples: 25e4, Dropped: mac.Drops{Retries: 1}},
				Port: port.Counters{Refused: 2}, Faults: radio.Faults{Overflows: 1},
			},
			{Port: port.Counters{Delivered: 300, DeliveredBytes: 3e5, Undelivered: 4, Corrupt: 1, Duplicate: 2}},
			{Port: port.Counters{Delivered: 100, DeliveredBytes: 1e5, OutOfOrder: 3}, Faults: radio.Faults{Overflows: 1, LateWrites: 5}},
		},
		Flows: []FlowCounts{{DeliveredBytes: 3e5, Account: new(port.Account)}, {DeliveredBytes: 1e5, Account: new(port.Account)}},
		Truth: &Truth{
			Evacuation: primary.Evacuation{Arrivals: 9, DeadlineMisses: 1, P50Samples: 1000, P99Samples: 20000, MaxSamples: 50000, InterferedShare: 0.125},
			Score: score.Score{
				Transmitting: score.Windows{Idle: 10, FalseAlarms: 1, Occupied: 4, Detections: 3},
				Silent:       score.Windows{Idle: 5}, BitSamples: 5e6, FalseAlarmSamples: 1e4,
			},
		},
	}
}

// keys returns the JSON text of each value by its dotted key.
func keys(t *testing.T, run Run) map[string]string {
	t.Helper()
	raw, err := json.Marshal(New(run))
	if err != nil {
		t.Fatal(err)
	}
	flat := map[string]string{}
	var walk func(path string, raw []byte)
	walk = func(path string, raw []byte) {
		var object map[string]json.RawMessage
		if json.Unmarshal(raw, &object) != nil || object == nil {
			flat[path[1:]] = string(raw)
		}
		for key, value := range object {
			walk(path+"."+key, value)
		}
	}
	walk("", raw)
	return flat
}

func TestJSON(t *testing.T) {
	got := keys(t, example())
	for pair := range strings.FieldsSeq(`duration_s=2 wall_s=3 driver="loopback" kernels="go" goodput_bps=1600000
		packets.delivered=400 packets.dropped=7 packets.corrupt=1 packets.duplicate=2 packets.out_of_order=3
		radio.overflows=2 radio.late_writes=5 fd_share=0.75 fairness=0.8 nt_bps_per_hz=2.5
		mac.collision_probability=0.25 mac.data_share=0.5 sensing.false_alarm_share=0.005
		sensing.fd.pf=0.1 sensing.fd.pd=0.75 sensing.hd.pf=0 sensing.hd.pd=null
		primary.arrivals=9 primary.deadline_misses=1 primary.interfered_share=0.125
		primary.evacuation_s.p50=0.001 primary.evacuation_s.p99=0.02 primary.evacuation_s.max=0.05`) {
		if key, want, _ := strings.Cut(pair, "="); got[key] != want {
			t.Errorf("%s = %q, want %s", key, got[key], want)
		}
	}
}

func TestNoTruthNoClaims(t *testing.T) {
	run := example()
	run.Truth = nil
	for key := range keys(t, run) {
		if strings.HasPrefix(key, "primary") || strings.HasPrefix(key, "sensing") || key == "nt_bps_per_hz" {
			t.Errorf("has %s", key)
		}
	}
}

func TestEmptyRunHasNoNaN(t *testing.T) {
	if got := keys(t, Run{Truth: &Truth{}}); got["goodput_bps"] != "0" || got["nt_bps_per_hz"] != "0" {
		t.Errorf("%v", got)
	}
}

func TestText(t *testing.T) {
	hardware, clean := example(), example()
	hardware.Truth = nil
	clean.Nodes = []Node{{Port: port.Counters{Delivered: 1, DeliveredBytes: 1000}}}
	clean.Truth.Evacuation.DeadlineMisses, clean.Truth.Lag = 0, time.Second
	for _, c := range []struct {
		run  Run
		want []string
	}{
		{example(), []string{"1.60 Mb/s", "FAULTY: 1 corrupt, 2 duplicated, 3 out of order", "2 flows 0.800", "MISSED the 40ms deadline", "50.0 ms at worst", "2 overflows, 5 late writes"}},
		{hardware, []string{"raised 1 alarm\n"}},
		{clean, []string{"4.0 kb/s", "1 packet delivered", "none corrupt", "always left the air", "no samples lost", "1.0 s behind"}},
		{Run{Truth: &Truth{}}, []string{"did not come and go"}},
	} {
		var text strings.Builder
		New(c.run).WriteText(&text)
		for _, want := range c.want {
			if !strings.Contains(text.String(), want) {
				t.Errorf("no %q in:\n%s", want, text.String())
			}
		}
	}
}
