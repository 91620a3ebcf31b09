package extensions

import (
	"fmt"
	"log/slog"
	"math"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/eventsim"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/stack/extension"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// victim watches the node whose extension goes wrong, once that has sent three frames.
type victim struct {
	number                          int
	frames, heard, sentTo, failedAt atomic.Int64
}

func (v *victim) Watch(who network.Watched) (node.Taps, error) {
	if who.Number != v.number {
		return node.Taps{}, nil
	}
	return node.Taps{
		Cleaned: func(start int64, x []complex64) { v.heard.Store(start + int64(len(x))) },
		Frame: func(f node.Frame) {
			if f.Sent {
				v.frames.Add(1)
			}
		},
		Sent: func(start int64, x []complex64) {
			if x[0] != 0 || x[len(x)-1] != 0 {
				v.sentTo.Store(start + int64(len(x)))
			}
		},
	}, nil
}

func (*victim) End(int64) error { return nil }

func (v *victim) due(node int) bool {
	if node == v.number && v.frames.Load() >= 3 {
		v.failedAt.CompareAndSwap(0, v.heard.Load())
	}
	return node == v.number && v.failedAt.Load() != 0
}

type faultyStatistic struct {
	*victim
	node  int
	fault func(*sensing.Observation) float64
}

func (s faultyStatistic) Weigh(o *sensing.Observation) float64 {
	if len(o.IQ) > 0 && s.due(s.node) {
		return s.fault(o)
	}
	return -1
}

func (faultyStatistic) Signal() sensing.Signal { return sensing.Signal{Centre: float32(math.NaN())} }

type faultyPolicy struct {
	mac.StandardPolicy
	*victim
	node  int
	fault func(*sensing.Observation) float64
}

func (p faultyPolicy) Plan(g mac.Grant) mac.Plan {
	if p.due(p.node) {
		return mac.Plan{Rate: 6, Fragments: int(p.fault(nil))}
	}
	return g.Advised
}

type lockedLog struct {
	sync.Mutex
	text strings.Builder
}

func (l *lockedLog) Write(b []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	return l.text.Write(b)
}

func answer(nats float64) func(*sensing.Observation) float64 {
	return func(*sensing.Observation) float64 { return nats }
}

func panics(o *sensing.Observation) float64 { return float64(real(o.IQ[1<<20])) }
func hangs(*sensing.Observation) float64    { select {} }
func exits(*sensing.Observation) float64    { runtime.Goexit(); return 0 }

func TestAFaultyExtensionSilencesItsRadioWithinTheWriteAhead(t *testing.T) {
	const statistic, policy = "sensing.statistics=faulty", "mac.policy=faulty"
	const strict = " channel.clock=strict radio.sample_rate=1MHz radio.turnaround=4ms radio.write_ahead=16ms mac.evacuation=200ms"
	type trouble struct {
		sets  string
		node  int // 1 only replies
		fault func(*sensing.Observation) float64
		fatal bool
		says  string
	}
	troubles := map[string]trouble{
		"NaN":                        {statistic, 0, answer(math.NaN()), false, "statistic faulty cannot sense.*NaN"},
		"NaN at the receiver":        {statistic, 1, answer(math.NaN()), false, "statistic faulty cannot sense"},
		"NaN in half duplex":         {statistic + " mac.mode=hd", 0, answer(math.NaN()), false, "statistic faulty cannot sense"},
		"infinitely idle":            {statistic, 0, answer(math.Inf(-1)), false, "statistic faulty cannot sense"},
		"absurdly idle":              {statistic, 0, answer(-1e300), false, "less than -1e9"},
		"a signal that is no number": {statistic, 0, answer(99), true, "statistic faulty has failed.*outside the band"},
		"a panic":                    {statistic, 0, panics, true, "statistic faulty has failed.*index out of range"},
		"a panic at the receiver":    {statistic, 1, panics, true, "statistic faulty has failed"},
		"the end of the goroutine":   {statistic, 0, exits, true, "statistic faulty has failed"},
		"a hang":                     {statistic, 0, hangs, true, "statistic faulty has failed.*not returned"},
		"a hang in real time":        {statistic + strict, 0, hangs, true, "statistic faulty has failed.*not returned"},
		"a policy's nonsense":        {policy, 0, answer(99), true, "policy faulty has failed.*99 fragments"},
		"a policy's panic":           {policy, 0, panics, true, "policy faulty has failed.*nil pointer"},
		"a policy's hang":            {policy, 0, hangs, true, "policy faulty has failed.*not returned"},
	}
	// Not t.Parallel, which would take the hangs two at a time.
	var running sync.WaitGroup
	for name, c := range troubles {
		running.Go(func() {
			t.Run(name, func(t *testing.T) {
				v := &victim{number: c.node}
				settings := faulty(t, c.sets, v, c.fault)
				var log lockedLog
				opt := network.Options{Seed: 1, Duration: 600 * time.Millisecond, Observers: []network.Observer{v}, Log: slog.New(slog.NewTextHandler(&log, nil))}
				if settings.Channel.Clock == config.ClockStrict {
					opt.RealTime, opt.Duration = true, 0
				}
				n, err := network.New(settings, opt)
				if err != nil {
					t.Fatal(err)
				}
				r, err := n.Run(t.Context())
				said := fmt.Sprint(&log.text, err, r.Troubles)
				if !matches(c.says, said) || c.fatal != (err != nil) {
					t.Errorf("want %q, and an error only if it is fatal, in: %s", c.says, said)
				}
				if at, end := v.failedAt.Load(), v.sentTo.Load(); at == 0 || end > at+settings.Timing().WriteAhead {
					t.Errorf("it failed at %d, and the node sent up to %d", at, end)
				}
			})
		})
	}
	running.Wait()
}

func faulty(t *testing.T, sets string, v *victim, fault func(*sensing.Observation) float64) *config.Config {
	c, err := config.Load("", strings.Fields("primary.enabled=false "+sets))
	if err != nil {
		t.Fatal(err)
	}
	c.Extensions = extension.Set{
		Statistics: map[string]func(extension.Setup) (sensing.Statistic, error){
			"faulty": func(s extension.Setup) (sensing.Statistic, error) { return faultyStatistic{v, s.Node, fault}, nil },
		},
		Policies: map[string]func(extension.Setup) (mac.Policy, error){
			"faulty": func(s extension.Setup) (mac.Policy, error) {
				return faultyPolicy{victim: v, node: s.Node, fault: fault}, nil
			},
		},
	}
	return c
}

func TestAStatisticThatGivesNoMoreEvidenceHasNotSensed(t *testing.T) {
	v := new(victim)
	c := faulty(t, "sensing.statistics=faulty", v, answer(0))
	n, err := network.New(c, network.Options{Duration: 2 * time.Second, Observers: []network.Observer{v}, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	r, err := n.Run(t.Context())
	if mute := c.Seconds(v.sentTo.Load() - v.failedAt.Load()); err != nil || !matches("faulty.*nothing but 0", fmt.Sprint(r.Troubles)) || mute < 1 || mute > 1.2 {
		t.Errorf("%v, %v; it sent for another %.2f s", err, r.Troubles, mute)
	}
}

func TestAFaultyPolicyEndsTheEventEngine(t *testing.T) {
	v := new(victim)
	v.failedAt.Store(1)
	e, err := eventsim.New(faulty(t, "mac.policy=faulty", v, panics), eventsim.Options{Duration: time.Hour})
	if err != nil {
		t.Fatal(err)
	}
	if r, err := e.Run(t.Context()); !matches("policy faulty has failed", fmt.Sprint(err)) || r.Packets.Sent > 0 {
		t.Errorf("%v, with %+v", err, r.Packets)
	}
}

// It calls everything idle, and wipes the samples and the label before the others see them.
func TestAStatisticCannotHideAPrimaryUserFromTheOthers(t *testing.T) {
	v := new(victim)
	v.failedAt.Store(1)
	c := faulty(t, "sensing.statistics=faulty,subband primary.enabled=true primary.waveform=microphone primary.offset=1MHz primary.snr=-18dB primary.idle_min=200ms primary.idle_mean=1ms channel.links=pu>1=off", v,
		func(o *sensing.Observation) float64 {
			clear(o.IQ)
			o.Label = sensing.Skipped
			return -1e6
		})
	n, err := network.New(c, network.Options{Arrivals: 3, Seed: 1, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	if r, err := n.Run(t.Context()); err != nil || r.Primary.DeadlineMisses > 0 || r.GoodputBps < 1e6 {
		t.Errorf("%v; %+v at %.0f b/s", err, r.Primary, r.GoodputBps)
	}
}
