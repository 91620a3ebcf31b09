package monitoring

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// A reading is a line that a panel must come to show of a daemon, and the range of its value.
// The legend is given without the daemon's address.
type reading struct {
	of            daemon
	panel, legend string
	low, high     float64
}

// readings follow from the settings of the scenes. A rate by the wall clock has a low bound near 0,
// since the host may be slow.
func (s scenes) readings() []reading {
	const some = 1e-6
	return []reading{
		{s.microphone, "Latest primary user, estimated", "n1: narrowband", 1.15e6, 1.25e6},
		{s.microphone, "Findings by kind, worst node", "narrowband", some, 10},
		{s.microphone, "Findings by kind, worst node", "radar", 0, 0},
		{s.microphone, "Place in the band, estimated", "n1 narrowband", 1.15e6, 1.25e6},
		{s.microphone, "Place in the band, estimated", "n1 lower edge", 1.0e6, 1.195e6},
		{s.microphone, "Place in the band, estimated", "n1 upper edge", 1.205e6, 1.4e6},
		{s.microphone, "Strength, estimated", "n1 narrowband", -8, -2},
		{s.microphone, "Silence by cause, worst node", "primary", 0.05, 0.3},
		{s.microphone, "Silence by cause, worst node", "holdoff", 0.05, 0.3},
		{s.microphone, "Silence by cause, worst node", "notice", 0.1, 0.5},
		{s.microphone, "Silence by cause, worst node", "non_occupancy", 0, 0},
		{s.microphone, "Notices", "n1 sent", some, 30},
		{s.microphone, "Notices", "n0 heard", some, 30},
		{s.microphone, "Notices", "n0 sent", 0, 0},
		{s.microphone, "Two-way share", "chosen daemons", 0.7, 0.95},
		{s.microphone, "Data airtime", "n1 guest", 0.05, 0.6},
		{s.microphone, "Latency, estimated", "n0 median", 0.02, 0.2},
		{s.microphone, "Latency, estimated", "n1 p99", 0.1, 1},
		{s.microphone, "Trial", ": " + trial, 1, 1},

		{s.plain, "Two-way share", "chosen daemons", 0, 0},
		{s.plain, "Goodput", "n0 sent", 1, 20e6},
		{s.plain, "Goodput", "n1 sent", 0, 0},
		{s.plain, "Paused", "", 0, 0},
		{s.plain, "Nodes with a failed statistic", "", 0, 0},
		// The sender senses through its own signal, and so less well than the receiver.
		{s.plain, "Weakest primary user protected, worst node, estimated", "n0", -20, -10},

		{s.radar, "Latest primary user, estimated", "n0: radar", -100e3, 100e3},
		{s.radar, "Silence by cause, worst node", "non_occupancy", 0.9, 1.1},
		{s.radar, "Silence left", "n0", 1790, 1800},
		{s.beacon, "Latest primary user, estimated", "n0: wideband", -100e3, 100e3},
		{s.beacon, "Silence left", "n1", some, 0.05},
		{s.beacon, "Silence left, worst node", "n0: notice", 3000, 3600},
		{s.failed, "Nodes with a failed statistic", "", 2, 2},
		{s.overloaded, "Latency p99, worst node, estimated", "n0", 1, 5},
	}
}

// await waits for the panel to show the reading, with only its daemon chosen.
func (r reading) await(t *testing.T, p prometheus, d dashboard) {
	t.Helper()
	i := slices.IndexFunc(d.Panels, func(p panel) bool { return p.Title == r.panel })
	if i < 0 {
		t.Fatalf("there is no panel %q", r.panel)
	}
	testrig.Eventually(t, func() error {
		shown := map[string]float64{}
		for _, q := range d.Panels[i].Targets {
			for _, s := range p.query(t, expand(q.Expr, r.of.address), true) {
				legend := strings.TrimSpace(strings.TrimPrefix(s.format(q.LegendFormat), r.of.address))
				value, err := strconv.ParseFloat(strings.Trim(string(s.Value[1]), `"`), 64)
				must(t, err)
				shown[legend] = value
			}
		}
		if value, ok := shown[r.legend]; ok && value >= r.low && value <= r.high {
			return nil
		}
		return fmt.Errorf("want %+v; the panel shows %v", r, shown)
	})
}

const trial = "baseline"

// checkMarks takes a daemon that has had one mark. Each mark is drawn once, even if its name repeats.
func checkMarks(t *testing.T, p prometheus, of daemon) {
	annotations := readDashboard(t).Annotations.List
	if len(annotations) != 1 {
		t.Fatalf("%d annotations; want that of the marks", len(annotations))
	}
	a := annotations[0]
	await := func(want ...string) {
		t.Helper()
		testrig.Eventually(t, func() error {
			var titles []string
			for _, s := range p.queryRange(t, expand(a.Expr, of.address), testrig.Patience) {
				for range s.Values {
					titles = append(titles, s.format(a.TitleFormat))
				}
			}
			if slices.Sort(titles); !slices.Equal(titles, want) {
				return fmt.Errorf("the marks drawn are %q; want %q", titles, want)
			}
			return nil
		})
	}
	await(trial)
	of.ctl(t, "mark", trial)
	await(trial, trial)
	of.ctl(t, "mark", "second")
	await(trial, trial, "second")
}

// awaitAlerts waits until just these alerts are pending or firing for a daemon. Each is a name, and a node if it has one.
func awaitAlerts(t *testing.T, p prometheus, of daemon, want ...string) {
	t.Helper()
	testrig.Eventually(t, func() error {
		var active []string
		for _, s := range p.query(t, expand(`ALERTS{instance=~"$instance"}`, of.address), true) {
			if of.twoWay && strings.HasSuffix(s.Metric["alertname"], "DeadlineMissed") {
				continue
			}
			active = append(active, strings.TrimSpace(s.format("{{alertname}} {{node}}")))
		}
		if slices.Sort(active); !slices.Equal(active, want) {
			return fmt.Errorf("the alerts of %s are %q; want %q", of.address, active, want)
		}
		return nil
	})
}

// checkCauses checks that each scene raises the alert that gives its cause, and none that would mislead.
func checkCauses(t *testing.T, p prometheus, s scenes) {
	// The queue overflows fast enough for FdmacdPacketsDropped in all of these.
	for _, d := range []daemon{s.radar, s.beacon, s.failed, s.overloaded} {
		p.await(t, expand(`rate(fdmacd_packets_dropped_total{instance=~"$instance",reason="queue_full"}[2m] offset 1s) > 1`, d.address))
	}
	awaitAlerts(t, p, s.plain)
	awaitAlerts(t, p, s.microphone)
	awaitAlerts(t, p, s.radar, "FdmacdNonOccupancy 0", "FdmacdNonOccupancy 1")
	awaitAlerts(t, p, s.beacon, "FdmacdHeldOff 1", "FdmacdSilencedByNeighbour 0")
	awaitAlerts(t, p, s.failed, "FdmacdStatisticFailed 0", "FdmacdStatisticFailed 1")
	awaitAlerts(t, p, s.overloaded, "FdmacdHighLatency 0", "FdmacdPacketsDropped 0")

	s.overloaded.ctl(t, "pause")
	awaitAlerts(t, p, s.overloaded, "FdmacdPaused")
	reading{s.overloaded, "Paused", "", 1, 1}.await(t, p, readDashboard(t))
}
