package telemetry

import (
	"flag"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

var update = flag.Bool("update", false, "rewrite the tables of docs/reference/metrics.md")

// example is a network after two seconds at 5 MS/s.
func example() network.Status {
	s := network.Status{
		Driver: "loopback", Kernels: "go", SampleRateHz: 5e6, Samples: 10e6, Nodes: make([]network.NodeStatus, 2),
		Loopback: &network.LoopbackStatus{PrimaryActive: true, Lag: 250 * time.Millisecond, Evacuation: primary.Evacuation{
			Arrivals: 4, DeadlineMisses: 1, Finished: 3, DelaySumSamples: 100e3,
			Buckets: []primary.Bucket{{UpperSeconds: 0.005, Count: 1}, {UpperSeconds: 0.04, Count: 3}},
		}},
	}
	sender, receiver := &s.Nodes[0], &s.Nodes[1]
	sender.State, sender.Clearance, sender.Rate = mac.Sending, sensing.Clear, 24
	sender.StateSamples[mac.Sending], sender.MAC.Dropped.Retries = 7.5e6, 5
	sender.Transmitting.Idle, sender.Transmitting.Busy = 90, 4
	sender.MAC.Alarms, sender.Evacuations.Count = 3, 2 // one alarm repeated another
	sender.Ledger.Accounts = make([]port.Account, 2)
	for i, samples := range []int64{7_500, 150_000} {
		sender.Ledger.Accounts[i].Latency.Add(samples)
	}
	receiver.Number = 1
	receiver.LastSignal = sensing.Signal{Kind: sensing.Narrowband, Centre: -0.25, Width: 0.0625, SNR: 0.5}
	receiver.MAC.Findings[sensing.Narrowband], receiver.MAC.NoticesSent = 2, 7
	receiver.Silence, receiver.SilenceSamples[mac.HoldingOff] = mac.Silence{Cause: mac.HoldingOff, Until: 50e3}, 2.5e6
	receiver.Address, receiver.Port.DeliveredBytes = mac.Address{2, 0, 0, 0, 0, 1}, 2.5e6
	return s
}

func TestMetricsPassLint(t *testing.T) {
	problems, err := testutil.CollectAndLint(newCollector(example))
	if err != nil || len(problems) > 0 {
		t.Error(problems, err)
	}
}

func TestLatencyIsThatOfAllANodesFlows(t *testing.T) {
	s := example()
	count, sum, buckets := packetLatency(view{&s, &s.Nodes[0]})
	if count != 2 || math.Abs(sum-0.0315) > 1e-9 || buckets[0.001] != 0 || buckets[0.002] != 1 || buckets[0.02] != 1 || buckets[0.05] != 2 {
		t.Errorf("%d packets in %v s: %v", count, sum, buckets)
	}
}

func TestGroundTruthNeedsALoopback(t *testing.T) {
	c := newCollector(func() network.Status {
		s := example()
		s.Loopback = nil
		return s
	})
	if n := testutil.CollectAndCount(c, "fdmacd_primary_deadline_misses_total"); n != 0 {
		t.Errorf("%d series of measured misses", n)
	}
	if n := testutil.CollectAndCount(c, "fdmacd_estimated_deadline_misses_total"); n != 2 {
		t.Errorf("%d series of estimated misses, want one a node", n)
	}
}

func metricTables() string {
	var b strings.Builder
	for _, s := range table {
		fmt.Fprintf(&b, "\n## %s\n\n", s.title)
		if s.simulated {
			b.WriteString("These are the channel's own measurements, and exist only on the built-in loopback.\n\n")
		}
		b.WriteString("| Metric | Type | Labels | Meaning |\n|---|---|---|---|\n")
		for _, m := range s.metrics {
			var labels []string
			for _, l := range m.labels {
				text := "`" + l.name + "`"
				if l.values != nil {
					text += " (" + strings.Join(l.values, ", ") + ")"
				}
				labels = append(labels, text)
			}
			fmt.Fprintf(&b, "| `%s` | %s | %s | %s |\n", prefix+m.name, m.kind, strings.Join(labels, ", "), m.help)
		}
	}
	return b.String()
}

func TestManualIsCurrent(t *testing.T) {
	const path = "../../../docs/reference/metrics.md"
	const marker = "<!-- The rest is generated from internal/watch/telemetry/metrics.go: go test ./internal/watch/telemetry -update -->\n"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	prose, _, _ := strings.Cut(string(page), marker)
	want := prose + marker + metricTables()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if string(page) != want {
		t.Error("docs/reference/metrics.md is stale: run go test ./internal/watch/telemetry -update")
	}
}
