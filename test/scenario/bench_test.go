package scenario

import (
	"context"
	"log/slog"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/ether"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/testrig"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

const ms = time.Millisecond

// patience ends a test that waits for something that will never happen.
const patience = time.Minute

type span struct{ start, end int64 }

// air is an ether in this process, and a record of what was radiated into it.
type air struct {
	t        *testing.T
	socket   string
	settings []string // for the ether and all daemons
	cfg      *config.Config
	server   *ether.Server
	step     int64

	mu       sync.Mutex
	radiated []span // by node 0
	primary  []span
}

func newAir(t *testing.T, settings ...string) *air {
	t.Helper()
	if testing.Short() {
		t.Skip("runs whole processes")
	}
	testrig.Module(t)
	testrig.Binary(t)
	a := &air{t: t, socket: testrig.Socket(t), settings: append([]string{"primary.enabled=false"}, settings...)}
	var err error
	a.cfg, err = config.Load("", a.settings)
	a.must(err)
	cfg, err := wiring.EtherServer(a.cfg, 1, slog.New(slog.DiscardHandler))
	a.must(err)
	a.step, cfg.Nodes, cfg.StallLimit = int64(cfg.Channel.StepSamples), 2, patience
	cfg.Channel.ActivityTap = func(s loopback.Span) { a.note(&a.primary, s.Start, s.End) }
	cfg.OnRadiated = func(node int, start, end int64) {
		if node == 0 {
			a.note(&a.radiated, start, end)
		}
	}
	a.server, err = ether.Listen(a.socket, cfg)
	a.must(err)
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- a.server.Run(ctx) }()
	t.Cleanup(func() {
		stop()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return a
}

func (a *air) must(err error) {
	a.t.Helper()
	if err != nil {
		a.t.Fatal(err)
	}
}

func (a *air) note(spans *[]span, start, end int64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if n := len(*spans); n > 0 && (*spans)[n-1].end == start {
		(*spans)[n-1].end = end
	} else {
		*spans = append(*spans, span{start, end})
	}
}

// within returns the parts of spans that lie between two times.
func (a *air) within(spans *[]span, from, to int64) (parts []span, samples int64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, s := range *spans {
		if s = (span{max(s.start, from), min(s.end, to)}); s.start < s.end {
			parts, samples = append(parts, s), samples+s.end-s.start
		}
	}
	return parts, samples
}

// airtime returns how many samples node 0 radiated between two times.
func (a *air) airtime(from, to int64) int64 {
	_, samples := a.within(&a.radiated, from, to)
	return samples
}

func (a *air) samples(d time.Duration) int64 { return a.cfg.Samples(d) }

// bench is an air that the test's own goroutine takes part in, as the primary user. On
// the paced clock, time passes only inside wait and until.
type bench struct {
	*air
	client       *ether.Client
	now          int64
	primaryOn    bool
	heard, noise []complex64
	powers       []power
}

// power is the mean power at the primary user's receiver, in the step that ends at a time.
type power struct {
	end  int64
	mean float64
}

func newBench(t *testing.T, settings ...string) *bench {
	t.Helper()
	return newAir(t, append([]string{"channel.dc=off"}, settings...)...).join(ether.Primary)
}

func (a *air) join(role ether.Role) *bench {
	a.t.Helper()
	b := &bench{air: a, now: a.server.Now()}
	var err error
	b.client, err = ether.Dial(b.socket, ether.ClientConfig{Role: role, Node: ether.AnyNode})
	b.must(err)
	a.t.Cleanup(func() { b.must(b.client.Close()) })
	b.heard, b.noise = make([]complex64, b.step), make([]complex64, b.step)
	random, rail := rand.New(rand.NewPCG(1, 2)), float32(math.Pow(10, radio.TxLevelDBFS/20)/math.Sqrt2)
	for i := range b.noise {
		b.noise[i] = complex(rail*float32(2*random.IntN(2)-1), rail*float32(2*random.IntN(2)-1))
	}
	return b
}

// until lets time pass until a condition holds.
func (b *bench) until(what string, holds func() bool) {
	b.t.Helper()
	for deadline := time.Now().Add(patience); !holds(); {
		if time.Now().After(deadline) {
			b.t.Fatalf("still waiting for %s", what)
		}
		start, n, err := b.client.Read(b.heard)
		b.must(err)
		if n == 0 {
			continue
		}
		b.now = start + int64(n)
		var sum float32
		for _, x := range b.heard[:n] {
			sum += real(x)*real(x) + imag(x)*imag(x)
		}
		b.powers = append(b.powers, power{b.now, float64(sum) / float64(n)})
		if b.primaryOn {
			b.must(b.client.Write(b.now, b.noise[:n], false))
		}
	}
}

func (b *bench) waitTo(end int64) {
	b.t.Helper()
	b.until("time to pass", func() bool { return b.now >= end })
}

func (b *bench) wait(d time.Duration) {
	b.t.Helper()
	b.waitTo(b.now + b.samples(d))
}

// occupy plays the primary user from now on, and returns when it has left.
func (b *bench) occupy(d time.Duration) span {
	b.t.Helper()
	from := b.now
	b.primaryOn = true
	b.wait(d)
	b.primaryOn = false
	b.waitTo(b.now + b.step)
	parts, _ := b.within(&b.primary, from, b.now)
	if len(parts) != 1 {
		b.t.Fatalf("the primary user was on the air in %v, not in one piece", parts)
	}
	return parts[0]
}

// loudestDB returns the strongest step that the primary user heard between two times, over the noise.
func (b *bench) loudestDB(from, to int64) float64 {
	var loudest float64
	for _, p := range b.powers {
		if from < p.end && p.end <= to {
			loudest = max(loudest, p.mean)
		}
	}
	return 10*math.Log10(loudest) - float64(b.cfg.Channel.Noise)
}

// untilMidBurst waits for node 0 to be in a burst too long to be anything but data.
func (b *bench) untilMidBurst() {
	b.t.Helper()
	long := b.samples(10 * ms)
	b.until("a burst of data", func() bool { return b.airtime(b.now-long, b.now) > long*99/100 })
}

// wantBusyBefore makes sure that a fault met a node that had something to stop.
func (b *bench) wantBusyBefore(at int64) {
	b.t.Helper()
	if b.airtime(at-b.cfg.Timing().Evacuation, at) == 0 {
		b.t.Errorf("the node was off the air before sample %d already", at)
	}
}

func (b *bench) wantSilence(from, to int64) {
	b.t.Helper()
	b.waitTo(to)
	if parts, samples := b.within(&b.radiated, from, to); samples > 0 {
		b.t.Errorf("the node radiated %d samples between %d and %d, first in %v", samples, from, to, parts[0])
	}
}

// wantPause checks that the node left the air for a turnaround or more between two times.
func (b *bench) wantPause(from, to int64) {
	b.t.Helper()
	b.waitTo(to)
	parts, _ := b.within(&b.radiated, from, to)
	last := from
	paused := slices.ContainsFunc(append(parts, span{to, to}), func(s span) bool {
		pause := s.start - last
		last = s.end
		return pause >= b.cfg.Timing().Turnaround
	})
	if !paused {
		b.t.Errorf("the node made no pause between %d and %d: %v", from, to, parts)
	}
}

// wantEvacuation brings the primary user back in the middle of a burst.
func (b *bench) wantEvacuation() {
	b.t.Helper()
	b.untilMidBurst()
	visit := b.occupy(2 * b.cfg.MAC.Evacuation)
	b.wantSilence(visit.start+b.cfg.Timing().Evacuation, visit.end)
}

// wantBlindSilence brings the primary user back just as the node's samples fail it. The
// node may finish what it had written, and must not come back without sensing afresh.
func (b *bench) wantBlindSilence(at int64, d time.Duration) {
	b.t.Helper()
	b.wantBusyBefore(at)
	visit := b.occupy(d)
	b.wantSilence(at+b.cfg.Timing().WriteAhead+b.step, visit.end)
}
