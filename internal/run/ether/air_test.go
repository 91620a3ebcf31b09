//go:build linux

package ether

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

func spans(origin int64, edges ...int64) (s []loopback.Span) {
	for pair := range slices.Chunk(edges, 2) {
		s = append(s, loopback.Span{Start: origin + pair[0], End: origin + pair[1]})
	}
	return s
}

func TestLevelsFollowRolesAndLinks(t *testing.T) {
	cfg := lockStep()
	cfg.Channel.Links = []loopback.Link{{From: 0, To: 2, SNRdB: math.Inf(-1)}, {From: 0, To: 3, SNRdB: 12}}
	a := start(t, cfg)
	sender, now := a.hold(0)
	all := []*Client{sender, a.dial(Node, AnyNode), a.dial(Node, AnyNode), a.dial(Node, AnyNode), a.dial(Listener, 0), a.dial(Primary, 0)}
	const length = 5 * testStep
	must(t, sender.Write(now, carrier(length), true))
	must(t, all[4].Write(now, carrier(length), true))
	must(t, all[5].Write(now+length, carrier(length), true))
	for i, want := range [][]float64{{0, 30, 0, 12.3, 30, 30}, {20, 20, 20, 20, 20, 0}} {
		from := now + int64(i)*length
		if got := levels(t, from, from+length, all...); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 0.3 }) {
			t.Errorf("burst %d was heard at %.1f dB, want %v", i, got, want)
		}
	}
}

func TestAPrimaryClientIsThePrimaryUser(t *testing.T) {
	a := start(t, lockStep())
	node, now := a.hold(0)
	user := a.dial(Primary, 0)
	// One arrival with a short gap across the end of a step, and one that a node only follows.
	activity := spans(now, 100, 1900, 2200, 5000, 9000, 9900)
	for _, s := range activity {
		must(t, user.Write(s.Start, carrier(int(s.End-s.Start)), true))
	}
	must(t, node.Write(now, carrier(2100), true))
	must(t, node.Write(now+9900, carrier(300), true))
	levels(t, now, now+6*testStep, node, user)
	a.stop()
	e := a.Evacuation()
	if e.Arrivals != 2 || e.DeadlineMisses != 1 || e.MaxSamples != 2000 || e.ActiveSamples != 5800 || e.InterferedSamples != 2000 {
		t.Errorf("got %+v", e)
	}
	if !slices.Equal(a.primary, activity) || len(a.radiated) != 1 || !slices.Equal(a.radiated[0], spans(now, 0, 2100, 9900, 10200)) {
		t.Errorf("from %d the primary user radiated %v, and the nodes %v", now, a.primary, a.radiated)
	}
}

func TestLateSamplesAreDroppedAndCounted(t *testing.T) {
	a := start(t, lockStep())
	c, now := a.hold(0)
	must(t, c.Write(now-10, carrier(30), true))
	must(t, c.Write(now+100, nil, true))
	must(t, c.Write(now+100, carrier(10), true))
	must(t, c.Write(now+c.welcome.Horizon-5, carrier(50), true))
	for _, bad := range []struct {
		at      int64
		samples []complex64
	}{{now, carrier(1)}, {now + 2*testAhead, []complex64{complex(float32(math.NaN()), 0)}}} {
		if c.Write(bad.at, bad.samples, true) == nil {
			t.Errorf("%v at %d was accepted", bad.samples, bad.at)
		}
	}
	for _, at := range []int64{now + 105, math.MinInt64, math.MaxInt64} {
		must(t, c.send(encodeSamples(c.out, kindTX, at, carrier(10))))
	}
	levels(t, now, now+2*testAhead, c)
	a.stop()
	if want := spans(now, 0, 20, 100, 110, c.welcome.Horizon-5, c.welcome.Horizon); !slices.Equal(a.radiated[0], want) {
		t.Errorf("radiated %v, want %v", a.radiated[0], want)
	}
	if want := (NodeResult{0, 1, a.seconds(35), Faults{LateWrites: 5}}); Faults(c.Faults()) != want.Faults || !slices.Equal(a.Result(0).Nodes, []NodeResult{want}) {
		t.Errorf("the client counts %+v and the server %+v, want %+v", c.Faults(), a.Result(0).Nodes, want)
	}
}

func TestACrashedNodeRadiatesWhatItQueuedAndRejoins(t *testing.T) {
	a := start(t, lockStep())
	other, now := a.hold(1)
	first := a.dial(Node, AnyNode)
	must(t, first.Write(now, carrier(4500), false))
	must(t, first.send(encodeSamples(first.out, kindTX, now+4500, carrier(100))[:200]))
	must(t, first.Close())

	second := a.dial(Node, AnyNode)
	if second.Node() != 0 || second.Info() != first.Info() || second.Info().ID == other.Info().ID || second.readTo != now+3*testStep {
		t.Errorf("at %d rejoined as %+v from %d; it was %+v", now, second.Info(), second.readTo, first.Info())
	}
	must(t, second.Write(now+3*testStep, carrier(10), true))
	levels(t, now, now+4*testStep, other, second)
	a.stop()
	if want := spans(now, 0, 4500, 6000, 6010); !slices.Equal(a.radiated[0], want) || second.Faults() != (radio.Faults{}) {
		t.Errorf("radiated %v with %+v, want %v", a.radiated[0], second.Faults(), want)
	}
}

func TestLeaveReleasesTheClockAndThePlace(t *testing.T) {
	a := start(t, lockStep())
	c := a.raw(hello(), joining(0, flagWantsRX|flagHolds))
	_, err := await(c, kindRX)
	must(t, err)
	must(t, c.send(message{kind: kindLeave}.appendTo(nil)))
	other, now := a.hold(0)
	levels(t, now, now+testStep, other)
	must(t, c.send(joining(AnyNode, 0).appendTo(nil)))
	if m, err := await(c, kindJoined); err != nil || le.Uint32(m.payload) != 1 {
		t.Errorf("joining again gave %v, %v", m, err)
	}
}

func TestAStalledClientIsDetached(t *testing.T) {
	cfg := lockStep()
	cfg.StallLimit = 300 * time.Millisecond
	a := start(t, cfg)
	stalled, now := a.hold(0)
	// A listener cannot be detached, however slow the host.
	levels(t, now, now+testStep, a.dial(Listener, 0))
	if _, err := listenTo(stalled, now, now+1); err == nil || !strings.Contains(err.Error(), "detached") {
		t.Errorf("got %v", err)
	}
	a.stop()
	// The rest of the stall is never made up.
	if want := cfg.StallLimit - maxCatchUp - a.duration(testStep); a.forgiven < want {
		t.Errorf("the clock gave up %v of the stall, want %v or more", a.forgiven, want)
	}
}

func TestSlowReadersLoseWholeStepsAndHoldNothing(t *testing.T) {
	for role, isLockStep := range map[Role]bool{Listener: true, Node: false} {
		cfg := lockStep()
		cfg.LockStep = isLockStep
		a := start(t, cfg)
		slow := a.dial(role, AnyNode)
		far := slow.readTo + 0.3*testRate
		for a.Now() < far {
			time.Sleep(10 * time.Millisecond)
		}
		first := slow.readTo
		heard, err := listenTo(slow, first, far+testStep)
		must(t, err)
		lost := slow.readTo - first - int64(len(heard))
		if slow.Info().LockStep || slow.Faults().Overflows == 0 || lost == 0 || lost%testStep != 0 || len(heard) < backlogSeconds*testRate {
			t.Errorf("%v: heard %d and lost %d samples, with %+v", role, len(heard), lost, slow.Faults())
		}
	}
}

func TestTheEndOfTheRunClosesTheRadio(t *testing.T) {
	a := start(t, lockStep())
	c, now := a.hold(0)
	a.stop()
	must(t, c.Write(now, carrier(10), true))
	if _, err := listenTo(c, now, now+1); !errors.Is(err, radio.ErrClosed) {
		t.Errorf("Read gave %v", err)
	}
	if err := c.Write(now+10, carrier(10), true); !errors.Is(err, radio.ErrClosed) {
		t.Errorf("Write gave %v", err)
	}
}

func TestReadTimesOutAndCloseEndsIt(t *testing.T) {
	a := start(t, lockStep())
	a.hold(0)
	c, buf := a.dial(Node, 1), make([]complex64, 10)
	if _, n, err := c.Read(buf); n != 0 || err != nil {
		t.Fatalf("a standing clock gave %d samples and %v", n, err)
	}
	ended := make(chan error)
	go func() {
		_, err := listenTo(c, 0, math.MaxInt64)
		ended <- err
	}()
	must(t, c.Close())
	if err := <-ended; !errors.Is(err, radio.ErrClosed) {
		t.Errorf("got %v", err)
	}
}

// The count covers the whole process, and so the server too.
func TestAStepAllocatesNothing(t *testing.T) {
	cfg := lockStep()
	cfg.Channel.Leakage = loopback.DefaultLeakage()
	a := start(t, cfg)
	c, now := a.hold(0)
	buf, burst := make([]complex64, testStep), carrier(testStep)
	allocs := testing.AllocsPerRun(200, func() {
		must(t, c.Write(now, burst, false))
		for end := now + testStep; now < end; {
			_, n, err := c.Read(buf)
			must(t, err)
			now += int64(n)
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations a step", allocs)
	}
}
