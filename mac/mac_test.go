package mac

import (
	"math"
	"strings"
	"testing"
)

func TestConfigIsValidated(t *testing.T) {
	for _, c := range []struct {
		want   string
		change func(*Config)
	}{
		{"Airtime", func(c *Config) { c.Airtime = nil }},
		{"group address", func(c *Config) { c.Address = Broadcast() }},
		{"have 0, 100, 400", func(c *Config) { c.Step = 0 }},
		{"have 101, 100, 400", func(c *Config) { c.Step = 101 }},
		{"have 20, 100, 99", func(c *Config) { c.WriteAhead = 99 }},
		{"slot 99", func(c *Config) { c.Slot = 99 }},
		{"SIFS 99", func(c *Config) { c.SIFS = 99 }},
		{"DIFS 200", func(c *Config) { c.DIFS = 200 }},
		{"have 0 and 2", func(c *Config) { c.Window = 0 }},
		{"have 4 and -1", func(c *Config) { c.Stages = -1 }},
		{"have 4 and 17", func(c *Config) { c.Stages = 17 }},
		{"have 0 of 2000", func(c *Config) { c.Fragments = 0 }},
		{"have 3 of 0", func(c *Config) { c.Fragment = 0 }},
		{"evacuation time 2399", func(c *Config) { c.Evacuation = 2399 }},
		{"half-duplex sensing 100", func(c *Config) { c.HalfDuplexSensing = 100 }},
		{"half-duplex sensing 2000", func(c *Config) { c.HalfDuplexSensing = 2000 }},
		{"11 is not a rate", func(c *Config) { c.Rate = 11 }},
		{"5 is not a rate", func(c *Config) { c.Rate = 5 }},
		{"have 0 and 4", func(c *Config) { c.Retries = 0 }},
		{"have 3 and 0", func(c *Config) { c.Peers = 0 }},
	} {
		cfg := testConfig()
		c.change(&cfg)
		if _, err := New(cfg, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got error %v, want one with %q", err, c.want)
		}
	}
	for _, rate := range []Rate{0, 6, 9, 12, 18, 24, 36, 48, 54} {
		cfg := testConfig()
		cfg.Rate, cfg.Evacuation, cfg.HalfDuplexSensing = rate, 2400, 0
		if _, err := New(cfg, nil); err != nil {
			t.Error(err)
		}
	}
}

func TestDurationUnit(t *testing.T) {
	// A reservation of one fragment is 900 longer than it; 32767 counts of 80 are 2621360.
	for fragment, unit := range map[int64]int64{2000: 80, 2620460: 80, 2620461: 160, 20e6: 640} {
		cfg := testConfig()
		cfg.Fragment, cfg.Fragments = fragment, 1
		tm := cfg.timing()
		if tm.unit != unit {
			t.Errorf("fragment %d: unit %d, want %d", fragment, tm.unit, unit)
		}
		for samples, want := range map[int64]int64{-5: 0, 0: 0, 1: 1, unit: 1, unit + 1: 2, math.MaxInt64: (fragment + 900 + unit - 1) / unit} {
			if got := tm.duration(samples); int64(got) != want || got > maxDuration {
				t.Errorf("fragment %d: %d samples make %d counts, want %d", fragment, samples, got, want)
			}
		}
	}
}

func TestReceivedDurationIsCapped(t *testing.T) {
	for kind, want := range map[Kind]int64{RTS: 600, CTS: 6900, Data: 6900, BlockAckReq: 400, BlockAck: 0, CFEnd: 0} {
		c := newNetwork(t, testConfig(), "C").node('C')
		c.Receive(1000, &Frame{Kind: kind, Duration: maxDuration, To: address('B'), From: address('A')}, Reception{End: 1000})
		if got := c.medium.idleAt(c.cfg.Address) - 1000; got != want {
			t.Errorf("%v reserves %d, want %d", kind, got, want)
		}
	}
}

func TestReleaseEndsOnlyTheHoldersReservation(t *testing.T) {
	w := newNetwork(t, testConfig(), "C")
	c := w.node('C')
	w.run(200) // until the detector allows replies
	hear := func(at int64, f Frame) { w.now = at; c.Receive(at, &f, Reception{End: at}) }
	hear(200, Frame{Kind: CTS, Duration: 50, To: address('A')})
	hear(400, Frame{Kind: CTS, Duration: 80, To: address('B')})
	hear(600, Frame{Kind: CFEnd, To: Broadcast(), From: address('B')})
	if hear(3800, Frame{Kind: RTS, To: address('C'), From: address('D')}); len(w.air) != 0 {
		t.Error("answered an RTS within A's reservation")
	}
	if hear(4000, Frame{Kind: RTS, To: address('C'), From: address('D')}); len(w.air) != 1 {
		t.Error("did not answer an RTS after it")
	}
}

func TestLateRequestIsCountedAndNotAnswered(t *testing.T) {
	w := newNetwork(t, testConfig(), "B")
	b := w.node('B')
	w.run(1140)
	b.Receive(w.now, &Frame{Kind: RTS, To: address('B'), From: address('A')}, Reception{End: 1000})
	if len(w.air) != 0 || b.Counters().LateReplies != 1 {
		t.Errorf("%d frames sent, counters %+v", len(w.air), b.Counters())
	}
}

func TestWants(t *testing.T) {
	c := newNetwork(t, testConfig(), "C").node('C')
	wants := func(to byte) bool {
		f := Frame{Kind: Data, To: address(to), From: address('A')}
		return c.Wants(f.Append(nil)[:16])
	}
	if !wants('B') {
		t.Error("skips data whose reservation is news")
	}
	c.Receive(0, &Frame{Kind: CTS, Duration: 50, To: address('A')}, Reception{})
	if wants('B') || !wants('C') || !wants('*') {
		t.Errorf("wants another's data %v, its own %v, a broadcast %v", wants('B'), wants('C'), wants('*'))
	}
}

func TestRateControl(t *testing.T) {
	var c rateControl
	for snrDB, want := range map[float32]Rate{-3: 6, 6.4: 6, 6.5: 9, 15: 24, 22.4: 48, 60: 54} {
		if got := new(rateControl).choose(snrDB); got != want {
			t.Errorf("%v dB: rate %d, want %d", snrDB, got, want)
		}
	}
	rounds := func(n, lostOf10 int, want Rate) {
		t.Helper()
		for range n {
			c.choose(23)
			c.update(10, lostOf10)
		}
		if got := c.choose(23); got != want {
			t.Errorf("after %d rounds that lost %d of 10: rate %d, want %d", n, lostOf10, got, want)
		}
	}
	rounds(100, 0, 54) // good times bank no credit
	rounds(100, 2, 54)
	rounds(1, 3, 48)
	rounds(5, 0, 48)
	rounds(1, 0, 54)
	rounds(100, 10, 6) // nor bad times debt
	rounds(71, 0, 48)
	rounds(1, 0, 54)

	c.choose(60)
	c.update(10, 10)
	if got := c.choose(60); got != 48 {
		t.Errorf("a strong signal that loses all at rate 54 goes on at %d, want 48", got)
	}
}

// wire is a Host that passes frames to one peer without allocating.
type wire struct {
	mac, peer *MAC
	frames    [8][DataOverheadBytes + 100]byte
	lengths   [8]int
	ends      [8]int64
	sent, got int
}

func (w *wire) Transmit(start int64, rate Rate, f *Frame) {
	i := w.sent % len(w.frames)
	w.lengths[i], w.ends[i] = len(f.Append(w.frames[i][:0])), start+w.mac.cfg.Airtime(f.Kind, rate, f.Len())
	w.sent++
}
func (w *wire) Cut() int64   { w.sent = w.got; return w.mac.now }
func (*wire) Deliver(Packet) {}
func (*wire) Notify(Event)   {}

func (w *wire) step(now int64, c Clearance) {
	w.mac.Sense(now, Sensing{Clearance: c, UpTo: now})
	w.mac.Advance(now)
	if i := w.got % len(w.frames); w.got < w.sent && w.ends[i] <= now {
		var f Frame
		if w.got++; w.got%13 != 0 && f.Parse(w.frames[i][:w.lengths[i]]) == nil {
			w.peer.Receive(now, &f, Reception{End: w.ends[i], SNRdB: 5})
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	var wires [2]wire
	for i := range wires {
		cfg := testConfig()
		cfg.Address, cfg.Rate = address('A'+byte(i)), 0
		m, err := New(cfg, &wires[i])
		if err != nil {
			t.Fatal(err)
		}
		wires[i].mac, wires[1-i].peer = m, m
	}
	a, b, payload := wires[0].mac, wires[1].mac, make([]byte, 100)
	var now int64
	// One run, so that a rare allocation is not averaged away.
	allocations := testing.AllocsPerRun(1, func() {
		for end := now + 1e6; now < end; now += a.cfg.Step {
			a.Enqueue(Packet{To: address("B*"[now/1000%2]), Payload: payload})
			a.SetMode(duplex(now/100000%2 == 0))
			clearance := Clear
			if now%23000 < 1000 {
				clearance = Busy
			}
			wires[0].step(now, clearance)
			wires[1].step(now, clearance)
		}
	})
	if allocations != 0 || b.Counters().Delivered < 100 || a.Counters().Resent == 0 {
		t.Errorf("%v allocations; sender %+v, receiver %+v", allocations, a.Counters(), b.Counters())
	}
}

func TestUnknownValuesMeanSilence(t *testing.T) {
	w := newNetwork(t, testConfig(), "AB")
	a, b := w.node('A'), w.node('B')
	a.send('B', 1, 10)
	a.SetMode(Silent + 1)
	w.run(5000)
	b.Sense(w.now, Sensing{Clearance: Clear + 1, UpTo: w.now})
	b.Receive(w.now, &Frame{Kind: RTS, To: address('B'), From: address('A')}, Reception{End: w.now})
	if len(w.air) > 0 || a.Counters().Attempts > 0 || (Silent+1).String() != "unknown" {
		t.Errorf("%s", &w.log)
	}
}

type evacuations struct {
	wire
	seen []Event
}

func (e *evacuations) Notify(event Event) { e.seen = append(e.seen, event) }

func TestAnEvacuationIsReportedOnce(t *testing.T) {
	var host evacuations
	m, err := New(testConfig(), &host)
	if err != nil {
		t.Fatal(err)
	}
	for i, onset := range []int64{50, 50, 250} {
		now := 100 * int64(i+1)
		m.Sense(now, Sensing{Clearance: Unsure})
		m.Sense(now+1, Sensing{Clearance: Busy, Onset: onset})
	}
	if len(host.seen) != 2 || host.seen[1].Start != 250 || m.Counters().Alarms != 3 {
		t.Errorf("%d alarms gave %+v", m.Counters().Alarms, host.seen)
	}
}
