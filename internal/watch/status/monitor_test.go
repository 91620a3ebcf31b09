package status

import (
	"log/slog"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/mac"
)

// asker asks for the status every 50 ms of a simulation's time, and keeps the answers.
type asker struct {
	monitor      *Monitor
	every, askAt int64
	answers      []*Status
}

func (a *asker) End(int64) error { return nil }

func (a *asker) Watch(who network.Watched) (taps node.Taps, err error) {
	if who.Number == 0 {
		taps.Tick = func(t node.Tick) {
			if t.End >= a.askAt {
				a.answers, a.askAt = append(a.answers, a.monitor.Status()), t.End+a.every
			}
		}
	}
	return taps, nil
}

// follow runs a scene for 6 s, and returns the statuses of its second half.
func follow(t *testing.T, sets string) []*Status {
	t.Helper()
	if testing.Short() {
		t.Skip("a simulation")
	}
	c, err := config.Load("", strings.Fields("radio.sample_rate=2M "+sets))
	if err != nil {
		t.Fatal(err)
	}
	a := &asker{every: c.Samples(50 * time.Millisecond), askAt: c.Samples(50 * time.Millisecond)}
	n, err := network.New(c, network.Options{Duration: 6 * time.Second, Seed: 3, Observers: []network.Observer{a}, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	a.monitor = NewMonitor(n.Status, func() bool { return true })
	if _, err := n.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	return a.answers[len(a.answers)/2:]
}

func TestASentenceIsSteadyWhileItsConditionLasts(t *testing.T) {
	for sets, want := range map[string]string{
		"":                     "sending receiving",
		"port.rate=3":          "sending receiving",
		"channel.leakage=80dB": "half_duplex receiving",
		"channel.leakage=80dB sensing.fallback=silent":                                     "silenced idle",
		"channel.snr=10dB phy.rate=54 primary.enabled=false":                               "undelivered idle",
		"channel.links=0-1=off":                                                            "unanswered idle",
		"primary.snr=-25dB primary.active_min=1h primary.idle_mean=100ms":                  "missed_deadline receiving",
		"primary.snr=10dB primary.active_min=1h primary.idle_min=1s primary.idle_mean=1ms": "primary primary",
	} {
		t.Run(sets, func(t *testing.T) {
			answers := follow(t, sets)
			first := answers[0]
			if got := first.Nodes[0].Condition + " " + first.Nodes[1].Condition; got != want {
				t.Errorf("got %s, want %s", got, want)
			}
			for _, s := range answers {
				if s.Verdict != first.Verdict || s.Nodes[0].Verdict != s.Verdict || s.Nodes[1].Verdict != first.Nodes[1].Verdict {
					t.Fatalf("at %.2f s: %+v and %+v, after %+v and %+v", s.DurationS, s.Verdict, s.Nodes[1].Verdict, first.Verdict, first.Nodes[1].Verdict)
				}
			}
		})
	}
}

func TestRecentTrafficIsWhatWasOffered(t *testing.T) {
	for _, flows := range []string{"0>1", "0>broadcast"} {
		answers := follow(t, "primary.enabled=false port.rate=20 port.size=500 channel.flows="+flows)
		s := answers[len(answers)-1]
		const offeredBps = 20 * 500 * 8
		sender, receiver := s.Nodes[0].Recent, s.Nodes[1].Recent
		if math.Abs(sender.SentBps/offeredBps-1) > 0.03 || math.Abs(receiver.ReceivedBps/offeredBps-1) > 0.03 || sender.ReceivedBps+receiver.SentBps != 0 {
			t.Errorf("%s: %+v and %+v", flows, sender, receiver)
		}
		if span := s.Recent.SpanS; span < recentSeconds || span > recentSeconds+2*readingSeconds || (s.Recent.MeanLatencyS == nil) != (flows == "0>broadcast") {
			t.Errorf("%s: %+v", flows, s.Recent)
		}
	}
}

func TestANodeTellsEvacuationsFromCollisions(t *testing.T) {
	var alarms, evacuations uint64
	crowded := follow(t, "channel.pairs=3 primary.enabled=false")
	for _, n := range crowded[len(crowded)-1].Nodes {
		alarms, evacuations = alarms+n.Alarms, evacuations+n.EstimatedEvacuations
	}
	if alarms < 20 || evacuations > 0 {
		t.Errorf("without a primary user: %d alarms, %d evacuations", alarms, evacuations)
	}
	for _, mode := range []string{"fd", "hd"} {
		answers := follow(t, "primary.idle_min=200ms primary.idle_mean=100ms primary.snr=-5dB mac.mode="+mode)
		s := answers[len(answers)-1]
		if got := s.Nodes[0].EstimatedEvacuations; s.Primary.Arrivals < 10 || got < s.Primary.Arrivals || got > s.Primary.Begun {
			t.Errorf("%s: %d evacuations for %d arrivals", mode, got, s.Primary.Arrivals)
		}
	}
}

func TestAConditionEndsAndTheSpeedIsKnown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := example(func(n *network.NodeStatus) { fallBack(n, mac.HalfDuplex) })
		m := NewMonitor(func() network.Status { return *s }, func() bool { return true })
		if d := m.Status(); d.Condition != "half_duplex" || d.Speed != nil {
			t.Errorf("at first: %+v, speed %v", d.Verdict, d.Speed)
		}
		n := &s.Nodes[0]
		n.Sensor.FallenBack = false
		for step := 1; step <= 100; step++ { // of 125 ms in sample time
			time.Sleep(250 * time.Millisecond)
			s.Samples, n.Now, n.MAC.Sent = s.Samples+125e3, n.Now+125e3, n.MAC.Sent+1
			if d := m.Status(); (d.Condition == "half_duplex") != (step < 16) || step >= 8 && (!d.Slow || *d.Speed != 0.5) {
				t.Fatalf("step %d: %+v", step, d)
			}
		}
		if len(m.moments) > 10 || len(m.nodes[0].readings) > 22 {
			t.Errorf("it keeps %d moments and %d readings", len(m.moments), len(m.nodes[0].readings))
		}
	})
}
