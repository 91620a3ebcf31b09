package mac

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/fdmacd/fdmacd/sensing"
)

// testConfig has round timings. A control frame lasts 200 samples. At rate 6 a data frame lasts 8
// for each byte of payload, and an aggregate 1 for each of its own.
func testConfig() Config {
	return Config{
		Address: address('A'), Seed: 1,
		Step: 20, Turnaround: 100, WriteAhead: 400,
		Slot: 200, SIFS: 200, DIFS: 600, Window: 4, Stages: 2,
		Fragment: 2000, Fragments: 3, HalfDuplexSensing: 600, Training: 800, Evacuation: 4000, Clearance: true,
		Rate: 6, Retries: 3, Peers: 4,
		Airtime: func(kind Kind, rate Rate, frameBytes int) int64 {
			if kind == Aggregate {
				return int64(frameBytes) * 6 / int64(rate)
			}
			if kind != Data {
				return 200
			}
			return int64(frameBytes-DataOverheadBytes) * 48 / int64(rate)
		},
	}
}

// clearingTime is the quiet that a scripted detector needs to become Clear.
const clearingTime = 200

func address(name byte) Address {
	if name == '*' {
		return Broadcast()
	}
	return Address{2, 0, 0, 0, 0, name}
}

func nameOf(a Address) byte {
	if a.IsGroup() {
		return '*'
	}
	return a[5]
}

// flight is a frame on the air, as bytes.
type flight struct {
	from       *node
	bytes      []byte
	label      string
	start, end int64
	cut        bool
	needs      Clearance // the least that the detector must say while it is written
}

// network runs MACs over scripted links, and fails the test when one breaks a rule.
type network struct {
	t     rapid.TB
	cfg   Config
	now   int64
	nodes []*node
	air   []*flight
	log   strings.Builder

	lazy   bool             // call a MAC only with news, or when Wake says
	hidden map[[2]byte]bool // pairs that cannot hear each other
	lose   func(f *flight) bool
	spare  int64 // a data frame survives a cut of this many samples
	echo   bool  // unicast data is received twice
}

// node is the Host and the detector of one MAC.
type node struct {
	*MAC
	net  *network
	name byte

	limit   Clearance    // the best that the script lets the detector say
	signal  sensing.Kind // what it has found
	duty    duty
	sharing sharing
	plain   bool // it knows no aggregates, like the first release
	policy  hostilePolicy
	muted   bool // by a pause, or by nonsense from its policy
	stalled bool
	wakeAt  int64 // unless 0, the whole node stands still until then
	onset   int64
	doubted int64 // the last time that was not sensed
	assumed int64 // it is clear without evidence until this time
	awaited Event
	told    Sensing
	carrier bool
	news    bool

	halfDuplexHold bool
	permitted      [2]int64 // by the last half-duplex verdict
	planned        int64    // the end of the last frame
	handed         int64    // what is before this cannot be recalled
	inherited      int64    // what is before this was sent in an earlier life
	antenna        *antenna // if set, judges what is handed over
	forgotten      uint64   // packets that earlier lives dropped, or died with

	numbered map[byte]uint32    // packets accepted, by receiver
	got      map[[2]byte]uint32 // the lowest number that may come, by sender and receiver
	received map[[2]byte]uint32 // packets delivered, likewise

	// This life's packets that have no Outcome yet, and those whose Outcome was a drop.
	unsettled, abandoned uint64
	acknowledged         map[byte]uint32 // by receiver
}

func newNetwork(t rapid.TB, cfg Config, names string) *network {
	w := &network{t: t, cfg: cfg, hidden: map[[2]byte]bool{}, lose: func(*flight) bool { return false }}
	for _, name := range []byte(names) {
		n := &node{
			net: w, name: name, limit: Clear,
			numbered: map[byte]uint32{}, got: map[[2]byte]uint32{}, received: map[[2]byte]uint32{}, acknowledged: map[byte]uint32{},
		}
		n.boot()
		w.nodes = append(w.nodes, n)
	}
	return w
}

// boot gives the node a MAC that remembers nothing.
func (n *node) boot() {
	cfg := n.net.cfg
	cfg.Address, cfg.Seed = address(n.name), cfg.Seed+uint64(n.net.now)
	cfg.Policy, n.policy, n.muted = &n.policy, hostilePolicy{random: rand.New(rand.NewPCG(cfg.Seed, 1))}, false
	if n.plain {
		cfg.AggregateBytes = 0
	}
	var err error
	if n.MAC, err = New(cfg, n); err != nil {
		n.net.t.Fatal(err)
	}
	n.SetSharing(testStage, true)
	n.sharing = sharing{takes: map[Address]bool{}, askedAt: map[Address]int64{}}
	n.inherited = n.Cut()
	n.unsettled, n.abandoned, n.duty = 0, 0, duty{told: map[Address]int64{}}
	n.doubted, n.carrier, n.news = n.net.now, false, true
}

func (w *network) node(name byte) *node {
	return w.nodes[slices.IndexFunc(w.nodes, func(n *node) bool { return n.name == name })]
}

func (n *node) logf(format string, args ...any) {
	fmt.Fprintf(&n.net.log, "%6d %c %s\n", n.net.now, n.name, fmt.Sprintf(format, args...))
}

func (n *node) must(ok bool, rule string) {
	if !ok {
		log := n.net.log.String()
		n.net.t.Fatalf("%c at %d: %s\n%s", n.name, n.net.now, rule, log[max(0, len(log)-2500):])
	}
}

// send offers count numbered packets.
func (n *node) send(to byte, count, payloadBytes int) {
	for range count {
		payload := make([]byte, payloadBytes)
		binary.BigEndian.PutUint32(payload, n.numbered[to])
		if n.Enqueue(Packet{To: address(to), EtherType: 0x88b5, Payload: payload, Since: n.net.now}) {
			n.numbered[to]++
			n.unsettled++
		}
	}
	n.news = true
}

func (n *node) detect(limit Clearance) {
	n.limit, n.onset, n.assumed, n.signal = limit, n.net.now, 0, sensing.NoSignal
}

func (n *node) gap() {
	n.doubted, n.news = n.net.now, true
	n.Interrupt(n.net.now)
}

func (n *node) horizon() int64 {
	return max(n.told.UpTo+n.cfg.WriteAhead, n.net.now+n.cfg.Turnaround)
}

func (n *node) Transmit(start int64, rate Rate, f *Frame) {
	w := n.net
	end := start + w.cfg.Airtime(f.Kind, rate, f.Len())
	n.must(start >= w.now+w.cfg.Turnaround-w.cfg.Step, "frame starts before the earliest sample")
	n.must(!n.muted && !n.policy.spokeNonsense, "frame while paused, or after nonsense from the policy")
	n.must(start >= n.planned, "frame overlaps the one before")
	n.must(n.planned <= n.Horizon() && n.Horizon() <= n.horizon(), "frame is queued past the horizon")
	needs := Busy
	if w.cfg.Clearance {
		needs = Unsure
	}
	label := f.Kind.String()
	if f.Kind != Notice {
		n.checkFrame(f, start, end)
	}
	switch reply := f.Kind == BlockAck || f.Kind == CTS && f.To != n.cfg.Address; {
	case f.Kind == Notice:
		needs, label = Busy, n.checkNotice(f)
	case n.role == guest:
		n.checkGuest(f, start, end)
	case reply:
		n.must(!w.cfg.Clearance || n.told.Clearance != Busy, "reply while busy")
		if f.Kind == CTS {
			n.answerSharing(f.To)
		}
	case f.Kind == RTS || f.Kind == CTS || f.To == n.cfg.Address:
		n.must(!w.cfg.Clearance || n.told.Clearance == Clear, "request while not clear")
		n.must(!n.carrier, "request over a carrier")
	case n.halfDuplexHold:
		needs = Unsure
		n.must(n.told.Clearance != Busy, "half-duplex frame while busy")
		n.must(start >= n.permitted[0] && end <= n.permitted[1], "half-duplex frame outside a permitted fragment")
	default:
		needs = Clear
		n.must(n.trusted() == Clear, "frame while not clear")
		n.must(start < n.horizon(), "frame starts past the horizon")
	}
	if f.Kind.CarriesData() {
		label = fmt.Sprintf("%s#%d", map[Kind]string{Data: "data", Aggregate: "aggregate"}[f.Kind], f.Seq)
		n.must(f.Kind == Data || n.sharing.takes[f.To], "aggregate for a peer that takes none")
	}
	w.air = append(w.air, &flight{from: n, bytes: f.Append(nil), label: label, start: start, end: end, needs: needs})
	n.planned = end

	var detail string
	switch {
	case f.Retry:
		detail = " retry"
	case f.Kind == BlockAckReq:
		detail = fmt.Sprintf(" from #%d", f.Seq)
	case f.Kind == BlockAck:
		detail = fmt.Sprintf(" next #%d", f.Seq)
		for i := range windowFrames {
			if f.Bitmap[i/8]>>(i%8)&1 != 0 {
				detail += fmt.Sprintf(" holds #%d", seqAdd(f.Seq, i))
			}
		}
	}
	n.logf("%s to %c %d..%d%s, reserves to %d", label, nameOf(f.To), start, end, detail, end+int64(f.Duration)*n.timing.unit)
}

func (n *node) Cut() int64 {
	for _, f := range n.net.air {
		if f.from == n && f.end > n.handed {
			n.logf("cuts %s at %d", f.label, max(f.start, n.handed))
			f.end, f.cut = n.handed, f.cut || !Kind(f.bytes[0]).CarriesData() || f.end-n.handed > n.net.spare
		}
	}
	n.net.air = slices.DeleteFunc(n.net.air, func(f *flight) bool { return f.end <= f.start })
	n.planned = min(n.planned, n.handed)
	return n.handed
}

func (n *node) Deliver(p Packet) {
	flow, number := [2]byte{nameOf(p.From), nameOf(p.To)}, binary.BigEndian.Uint32(p.Payload)
	n.must(flow[1] == n.name || flow[1] == '*', "delivered another node's packet")
	n.must(number >= n.got[flow], "delivered twice or out of order")
	n.got[flow] = number + 1
	n.received[flow]++
	n.logf("delivers packet %d of %c", number, flow[0])
}

func (n *node) Settled(o Outcome) {
	n.must(n.unsettled > 0, "settled a packet twice")
	n.unsettled--
	if o.Dropped {
		n.abandoned++
		return
	}
	n.must(o.Since < o.Arrived, "a packet arrived before it came")
	if to := nameOf(o.To); to != '*' {
		n.acknowledged[to]++
		n.must(n.acknowledged[to] <= n.net.node(to).received[[2]byte{n.name, to}], "took an undelivered packet for acknowledged")
	}
}

func (n *node) Notify(e Event) {
	switch e.Kind {
	case Awaiting:
		n.awaited = e
	case Reserved:
		if n.hold.short {
			n.checkShort(e)
		}
		n.halfDuplexHold, n.permitted = e.HalfDuplex, [2]int64{}
		if !n.cfg.Clearance {
			n.assumed, n.told.Clearance = e.Start+n.cfg.Fragment, Clear
		}
		n.logf("holds %d..%d", e.Start, e.End)
	case Verdict:
		n.assumed, n.permitted = 0, [2]int64{}
		verdict := "busy"
		if !e.Busy {
			verdict, n.permitted = "idle", [2]int64{e.Start + n.cfg.HalfDuplexSensing, e.Start + n.cfg.Fragment}
		}
		if !e.Transmitting {
			verdict += ", listening"
		}
		n.logf("verdict %d on %d..%d: %s", e.Fragment, e.Start, e.End, verdict)
	case Evacuated:
		onAir := func(f *flight) bool { return f.from == n && f.end > max(e.End, n.inherited) }
		n.must(!slices.ContainsFunc(n.net.air, onAir), "evacuation is reported before the node is off the air")
		n.logf("evacuates in %d", e.End-e.Start)
	case Found:
		n.logf("finds %v", e.Signal.Kind)
	case Cleared:
		n.logf("has held off long enough")
	case Told:
		n.logf("is told by %c of %v", nameOf(e.Peer), e.Signal.Kind)
	case Unanswered:
		n.logf("has no answer from %c", nameOf(e.Peer))
	case Released:
		n.awaited, n.assumed, n.doubted = Event{}, 0, n.net.now
		n.told.Clearance = min(n.told.Clearance, Unsure)
		n.logf("releases, draws %d of %d", n.backoff.slots, n.cfg.Window<<n.backoff.stage)
	default:
	}
}

func (n *node) hears(f *flight) bool {
	return f.from != n && !n.net.hidden[[2]byte{min(n.name, f.from.name), max(n.name, f.from.name)}]
}

func (w *network) run(until int64) {
	for ; w.now < until; w.now += w.cfg.Step {
		var ended []*flight
		for _, f := range w.air {
			if f.end > w.now-w.cfg.Step && f.end <= w.now && !f.cut {
				if w.lose(f) {
					f.from.logf("%s is lost", f.label)
				} else {
					ended = append(ended, f)
				}
			}
		}
		for _, n := range w.nodes {
			n.step(ended)
		}
		w.air = slices.DeleteFunc(w.air, func(f *flight) bool { return f.end < w.now-w.cfg.Fragment })
	}
}

func (n *node) step(ended []*flight) {
	now := n.net.now
	if now < n.wakeAt {
		return
	}
	if n.wakeAt != 0 {
		n.wakeAt = 0
		n.gap()
	}
	carrier := slices.ContainsFunc(n.net.air, func(f *flight) bool { return n.hears(f) && f.start < now && now < f.end })
	if (carrier || n.carrier) && (now <= n.awaited.Start || now > n.awaited.End) {
		n.doubted = now
	}
	s := Sensing{Clearance: n.limit, UpTo: now, Onset: n.onset, Signal: sensing.Signal{Kind: n.signal}, Since: n.onset}
	switch {
	case n.stalled:
		s = n.told
	case now < n.assumed:
		s.Clearance = Clear
	case now < n.doubted+clearingTime:
		s.Clearance = min(s.Clearance, Unsure)
	}
	due := !n.net.lazy || n.news || now >= n.Wake() || carrier != n.carrier || s.Clearance != n.told.Clearance ||
		s.Signal != n.told.Signal || slices.ContainsFunc(ended, n.hears)
	alarm := s.Clearance == Busy && n.told.Clearance != Busy
	n.duty.sense(now, &n.cfg, n.told, s)
	n.told = s
	n.senseSharing(carrier)
	if due {
		if carrier != n.carrier {
			n.carrier = carrier
			n.Carrier(now, carrier, now)
		}
		n.Sense(now, s)
		for _, f := range ended {
			n.hear(f)
		}
		n.Advance(now)
	}
	n.checkSilence()
	n.must(!alarm || !n.cfg.Clearance || n.planned <= n.handed || n.planned == n.notices.end, "an alarm left frames planned")
	n.news, n.handed = false, max(n.handed, min(n.horizon(), n.planned))
	if n.antenna != nil {
		n.antenna.pump()
	}
}

func (n *node) hear(f *flight) {
	if !n.hears(f) {
		return
	}
	for _, g := range n.net.air {
		if g != f && (g.from == n && !n.Shares(f.end-1) || n.hears(g)) && g.start < f.end && f.start < g.end {
			return
		}
	}
	var frame Frame
	n.must(frame.Parse(f.bytes) == nil, "frame does not parse")
	if n.plain && frame.Kind == Aggregate {
		return
	}
	n.hearSharing(&frame, f.end)
	n.receive(&frame, f.end)
	if n.net.echo && frame.Kind.CarriesData() && !frame.To.IsGroup() {
		n.Receive(n.net.now, &frame, Reception{End: f.end, SNRdB: 30})
	}
}

// givenUp returns the drops that the node has counted as a sender.
func (n *node) givenUp() uint64 {
	d := n.Counters().Dropped
	return d.Total() - d.Broadcast - d.Orphaned
}

// checkAccounts requires that the network has drained, and that each unicast packet
// was delivered or counted as dropped by its sender.
func (w *network) checkAccounts() {
	for _, n := range w.nodes {
		n.must(n.State() == Idle && n.Queued() == 0, "still has work: "+n.State().String())
		n.must(n.unsettled == 0 && n.abandoned == n.givenUp(), "the outcomes differ from the counters")
		var lost uint64
		for _, peer := range w.nodes {
			lost += uint64(n.numbered[peer.name] - peer.received[[2]byte{n.name, peer.name}])
		}
		n.must(lost <= n.forgotten+n.givenUp(), "lost a packet without counting it")
	}
}
