package mac

import (
	"strings"
	"testing"
)

// saturate keeps A's queue full until it has taken count packets, and runs on until
// they are settled.
func saturate(w *network, to byte, count uint32) {
	a := w.node('A')
	for deadline := w.now + 1e7; w.now < deadline && (a.numbered[to] < count || a.State() != Idle); {
		a.send(to, int(min(count-a.numbered[to], queueFrames)), 5)
		w.run(w.now + 500)
	}
	w.checkAccounts()
}

// loseFirst loses the first count frames with the label.
func (w *network) loseFirst(label string, count int) {
	w.lose = func(f *flight) bool {
		if f.label == label {
			count--
		}
		return f.label == label && count >= 0
	}
}

func (w *network) expect(delivered uint64, dropped Drops) {
	w.t.Helper()
	if got, drops := w.node('B').Counters().Delivered, w.node('A').Counters().Dropped; got != delivered || drops != dropped {
		w.t.Errorf("delivered %d and dropped %+v, want %d and %+v", got, drops, delivered, dropped)
	}
}

func TestSequenceNumbersWrap(t *testing.T) {
	w := newNetwork(t, testConfig(), "AB")
	w.loseFirst("data#4095", 2)
	saturate(w, 'B', seqCount+500)
	w.expect(seqCount+500, Drops{})

	w = newNetwork(t, testConfig(), "AB")
	w.loseFirst("data#4095", 1)
	saturate(w, '*', seqCount+500)
	w.expect(seqCount+499, Drops{})
	if got := w.node('B').Counters().Dropped; got != (Drops{Broadcast: 1}) {
		t.Errorf("receiver counts %+v, want one broadcast", got)
	}
}

func TestFullWindowClosesTheReservation(t *testing.T) {
	cfg := testConfig()
	cfg.Fragments = 10 // room for 500 frames
	w := newNetwork(t, cfg, "AB")
	w.loseFirst("data#0", 2)
	saturate(w, 'B', 400)
	w.expect(400, Drops{})
	before, _, _ := strings.Cut(w.log.String(), "delivers packet 0 ")
	if !strings.Contains(before, "holds #255") || strings.Contains(before, "data#256") {
		t.Error("the sender did not stop at 256 frames while the first was missing")
	}
}

func TestHopelessFrameDoesNotBlockTheRest(t *testing.T) {
	w := newNetwork(t, testConfig(), "AB")
	w.loseFirst("data#1", 100)
	saturate(w, 'B', 5)
	w.expect(4, Drops{Retries: 1})
	if got := w.node('A').Counters().Resent; got != 3 {
		t.Errorf("%d repeats, want 3", got)
	}
}

func TestFrameThatNeverFitsIsCounted(t *testing.T) {
	w := newNetwork(t, testConfig(), "AB")
	w.node('A').send('B', 1, 755) // 6040 samples
	w.node('A').send('B', 1, 750)
	w.run(20000)
	w.expect(1, Drops{TooLong: 1})
}

func TestAdaptiveRateRisesUntilTheFrameFits(t *testing.T) {
	cfg := testConfig()
	cfg.Rate = 0
	a := newNetwork(t, cfg, "A").node('A')
	a.hold = reservation{attempt: Attempt{Plan: Plan{Rate: 6, Fragments: 3}}}
	if rate, airtime := a.fit(parcel{Packet{Payload: make([]byte, 1500)}, Data}); rate != 12 || airtime != 6000 {
		t.Errorf("rate %d for %d samples, want 12 for 6000", rate, airtime)
	}
}

func TestPeerIsReachedAgainAfterGivingUp(t *testing.T) {
	w := newNetwork(t, testConfig(), "AB")
	w.loseFirst("BAR", 4)
	saturate(w, 'B', 2)
	w.expect(0, Drops{Unreachable: 2})
	saturate(w, 'B', 5)
	w.expect(3, Drops{Unreachable: 2})
}

// A request that never reached the air cannot have made the peer deliver anything, so
// it is no reason to suspect a restart and drop what the peer lacks.
func TestCutRequestIsNotTakenForARestart(t *testing.T) {
	w := newNetwork(t, testConfig(), "AB")
	a := w.node('A')
	a.backoff.slots = 0
	w.loseFirst("data#0", 1)
	a.send('B', 1, 100)
	w.run(1840)
	a.detect(Busy)
	w.run(3000)
	a.detect(Clear)
	w.run(20000)
	a.must(strings.Contains(w.log.String(), "cuts BAR"), "the request was not cut")
	w.expect(1, Drops{})
}

func TestForgottenPeerIsNotDeliveredOutOfOrder(t *testing.T) {
	w := newNetwork(t, testConfig(), "AB")
	a, b := w.node('A'), w.node('B')
	a.backoff.slots = 0
	w.loseFirst("data#0", 1)
	a.send('B', 2, 100)
	w.run(3700) // B holds packet 1, and A knows that packet 0 is missing
	for i := range byte(2 * b.cfg.Peers) {
		b.Receive(w.now, &Frame{Kind: Data, To: address('B'), From: address('a' + i), Session: 1, Payload: make([]byte, 4)}, Reception{End: w.now})
	}
	w.run(20000)
	w.checkAccounts()
	w.expect(1, Drops{PeerRestart: 1})
	if len(b.inbox.streams) != 2*b.cfg.Peers {
		t.Errorf("%d streams for %d peers", len(b.inbox.streams), b.cfg.Peers)
	}
}

func TestFullInboxAsksAgain(t *testing.T) {
	w := newNetwork(t, testConfig(), "AB")
	b := w.node('B')
	for i := range poolParcels {
		f := Frame{Kind: Data, To: address('B'), From: address('a' + byte(i%2)), Session: 1, Seq: uint16(i / 2)}
		b.Receive(0, &f, Reception{})
	}
	b.must(b.inbox.pool.full(), "the pool is not full")
	saturate(w, 'B', 20)
	w.expect(20, Drops{})
}

func TestOutboxBounds(t *testing.T) {
	cfg := testConfig()
	cfg.Peers = 2
	w := newNetwork(t, cfg, "ABCD")
	a := w.node('A')
	if a.Enqueue(Packet{To: address('B'), Payload: make([]byte, MaxPayloadBytes+1)}) {
		t.Error("took an oversized packet")
	}
	a.send('B', 100, 5)
	a.send('C', 1, 5)
	if a.Queued() != queueFrames+1 || a.Room(address('B')) || !a.Room(address('C')) || a.Room(address('D')) {
		t.Errorf("%d queued; want a full queue for B, room for C, and no link for D", a.Queued())
	}
	for to, packets := range map[byte]int{'B': queueFrames, 'C': 1, 'D': 0} {
		if got, want := a.Backlog(address(to)), packets*(5+DataOverheadBytes); got != want {
			t.Errorf("a backlog of %d bytes for %c, want %d", got, to, want)
		}
	}
	w.run(20000)
	if got := a.Backlog(address('B')); got != 0 {
		t.Errorf("a backlog of %d bytes once all is sent", got)
	}
	for _, to := range []byte("DCB") { // idle links are taken over
		saturate(w, to, a.numbered[to]+1)
	}
	w.expect(queueFrames+1, Drops{})

	cfg.Peers = 16
	a = newNetwork(t, cfg, "A").node('A')
	for i := range byte(10) {
		a.send('a'+i, queueFrames, 5)
	}
	if a.Queued() != poolParcels || a.Room(address('z')) {
		t.Errorf("%d queued, want a full pool of %d", a.Queued(), poolParcels)
	}
}

func TestNonceChangesSessionsAndEpochsButNoBackoff(t *testing.T) {
	run := func(nonce uint32) (link, string) {
		cfg := testConfig()
		cfg.Nonce = nonce
		w := newNetwork(t, cfg, "AB")
		saturate(w, 'B', 300)
		return w.node('A').outbox.links[0], w.log.String()
	}
	first, firstLog := run(0)
	second, secondLog := run(1)
	if first.session == second.session || first.epoch == second.epoch {
		t.Errorf("sessions %d and %d, epochs %d and %d", first.session, second.session, first.epoch, second.epoch)
	}
	if firstLog != secondLog {
		t.Error("the nonce changed the transcript")
	}
}

func TestPeerIsUnreachableOnlyOnceThePatienceIsOver(t *testing.T) {
	cfg := testConfig()
	cfg.Patience = 100_000
	for silence, want := range map[int64]Drops{90_000: {}, 120_000: {Unreachable: 2}} {
		w := newNetwork(t, cfg, "AB")
		w.lose = func(*flight) bool { return w.now < silence }
		saturate(w, 'B', 2)
		w.expect(2-want.Unreachable, want)
	}
}

func TestAnAggregateHasItsLimits(t *testing.T) {
	for name, c := range map[string]struct {
		fragment           int64
		limitBytes, frames int
	}{
		"of packets": {100_000, MaxPayloadBytes, 96 / mostAggregated},
		"of bytes":   {100_000, 4 * SubframeBytes(5), 96 / 4},
		"of airtime": {600 + 8*(30+6*28), MaxPayloadBytes, 96 / 6},
	} {
		cfg := testConfig()
		cfg.Fragment, cfg.Evacuation, cfg.AggregateBytes = c.fragment, 2*c.fragment, c.limitBytes
		w := newNetwork(t, cfg, "AB")
		saturate(w, 'B', 1)
		a := w.node('A')
		a.send('B', 96, 5)
		if a.Queued() != 96 || a.Stored() != c.frames {
			t.Errorf("the limit %s: %d packets in %d frames, want 96 in %d", name, a.Queued(), a.Stored(), c.frames)
		}
		w.drain()
		w.expect(97, Drops{})
	}
}

func TestWaitingAggregatesAreTakenApartIfTheyCannotBeSent(t *testing.T) {
	for name, change := range map[string]func(a, b *node){
		"too long": func(a, _ *node) {
			cfg := a.cfg
			cfg.Fragment, cfg.Fragments, cfg.HalfDuplexSensing = 400, 1, 0
			a.must(a.Reconfigure(cfg) == nil, "refused")
		},
		"the peer takes none": func(a, b *node) {
			b.plain = true
			b.restart()
			a.outbox.learnAggregation(&a.outbox.links[0], new(Frame))
		},
	} {
		t.Run(name, func(t *testing.T) {
			cfg := testConfig()
			cfg.AggregateBytes = MaxPayloadBytes
			w := newNetwork(t, cfg, "AB")
			saturate(w, 'B', 1)
			a := w.node('A')
			if a.send('B', 50, 5); a.Stored() > 17 {
				t.Fatalf("%d frames hold 50 packets", a.Stored())
			}
			change(a, w.node('B'))
			w.drain()
			w.checkAccounts()
			if got := w.node('B').received[[2]byte{'A', 'B'}]; got != 51 || a.Stored() != 0 || a.Backlog(address('B')) != 0 {
				t.Errorf("%d of 51 packets arrived, and %d frames of %d bytes are left", got, a.Stored(), a.Backlog(address('B')))
			}
		})
	}
}

// The guest has a few packets for the holder in every reservation, as TCP's acknowledgements are.
func TestAGuestGetsTheChannelForItsOtherPeers(t *testing.T) {
	cfg := testConfig()
	cfg.TwoWay, cfg.Fragment, cfg.Fragments, cfg.Evacuation = true, 4000, 2, 8000
	w := newNetwork(t, cfg, "ABC")
	a, b := w.node('A'), w.node('B')
	for round := range 100 {
		a.send('B', 20, 100)
		if round%10 == 5 {
			b.send('C', 1, 10)
		}
		b.send('A', 1, 10)
		w.run(w.now + 5000)
	}
	if got := w.node('C').received[[2]byte{'B', 'C'}]; got < 9 || b.Counters().TwoWaySamples == 0 {
		t.Errorf("%d of 10 packets reached the third node; the guest has %+v", got, b.Counters())
	}
}
