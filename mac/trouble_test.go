package mac

import (
	"flag"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/fdmacd/fdmacd/sensing"
)

// Random trouble must break none of the rules of the network and its antennas, and
// must leave nothing stuck once it stops. See docs/guides/testing.md.
func TestRandomTrouble(t *testing.T) {
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	for name, value := range map[string]string{"seed": "1", "checks": "1500", "nofailfile": "true"} {
		if given["rapid."+name] || os.Getenv("RAPID_"+strings.ToUpper(name)) != "" {
			continue
		}
		if err := flag.Set("rapid."+name, value); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		w := drawNetwork(t)
		for _, e := range rapid.SliceOfN(troubles(w), 20, 80).Draw(t, "troubles") {
			w.suffer(e)
			w.run(w.now + e.ThenSamples)
		}
		w.calm()
		w.drain()
		w.checkAccounts()
		w.checkProgress()
	})
}

const (
	probeBytes   = 4
	largestBytes = 128
)

// drawConfig returns valid settings under which a probe fits a fragment in any mode.
func drawConfig(t *rapid.T) Config {
	between := func(name string, low, high int64) int64 { return rapid.Int64Range(low, high).Draw(t, name) }
	c := testConfig()
	c.Seed, c.PayloadBytes = rapid.Uint64().Draw(t, "seed"), largestBytes
	c.Step = 160 - between("160 less step", 0, 140) // long steps are cheap, and rapid favours small numbers
	c.Turnaround = c.Step + between("turnaround less step", 0, 200)
	c.WriteAhead = c.Turnaround + between("write-ahead less turnaround", 0, 1000)
	c.Slot = c.Turnaround + between("slot less turnaround", 0, 200)
	c.SIFS = c.Turnaround + between("SIFS less turnaround", 0, 200)
	c.DIFS = c.SIFS + c.Slot*between("slots in DIFS", 1, 3)
	// With a single backoff value, nodes that collide once do so for ever.
	c.Window, c.Stages = int(between("W", 2, 16)), int(between("stages", 0, 3))
	c.HalfDuplexSensing = c.Turnaround + between("sensing less turnaround", 1, 600)
	c.Fragment = c.HalfDuplexSensing + between("T less sensing", 400, 3000)
	c.Fragments = int(between("K", 1, 5))
	c.Training = between("training", 100, 1000)
	c.Evacuation = c.Fragment + c.WriteAhead
	c.Clearance = rapid.Bool().Draw(t, "clearance")
	c.Rate = rapid.SampledFrom([]Rate{6, 0, 12}).Draw(t, "rate, or 0 to adapt")
	c.Retries, c.Peers = int(between("retries", 1, 5)), int(between("peers", 1, 4))
	if c.Clearance && rapid.Bool().Draw(t, "field") {
		c.HoldOff, c.NonOccupancy = 500*between("hold-off / 500", 0, 10), 2000*between("non-occupancy / 2000", 0, 10)
		c.NoticeTimeout = 1000 * (12 - between("12 less time-out / 1000", 0, 12))
		c.Evacuation += 4000 // time for a notice
	}
	if rapid.Bool().Draw(t, "gaps") {
		c.Gap, c.Burst = c.SIFS+between("gap less SIFS", 0, 1000), between("burst", 1, 4000)
	}
	c.LowLatency = rapid.Bool().Draw(t, "low latency")
	if rapid.Bool().Draw(t, "aggregation") {
		c.AggregateBytes = int(between("aggregate bytes", 60, 3*largestBytes))
	}
	if c.TwoWay = c.Clearance && rapid.Bool().Draw(t, "two-way"); c.TwoWay { // a guest needs room
		c.Fragment, c.Burst, c.Evacuation = c.Fragment+2000, c.Burst+2000, c.Evacuation+5000
	}
	return c
}

func drawNetwork(t *rapid.T) *network {
	w := newNetwork(t, drawConfig(t), "ABCD"[:rapid.IntRange(2, 4).Draw(t, "nodes")])
	for i, n := range w.nodes {
		n.attachAntenna()
		n.SetMode(duplex(rapid.IntRange(0, 2).Draw(t, "half duplex if 2") == 2))
		for _, peer := range w.nodes[:i] {
			w.hidden[[2]byte{peer.name, n.name}] = rapid.IntRange(0, 4).Draw(t, "hidden if 4") == 4
		}
	}
	w.lazy, w.echo = rapid.Bool().Draw(t, "lazy"), rapid.Bool().Draw(t, "echo")
	w.spare = cutMargin - rapid.Int64Range(0, cutMargin).Draw(t, "cut margin less spare")
	random, percent := rand.New(rand.NewPCG(w.cfg.Seed, 0)), rapid.IntRange(0, 50).Draw(t, "loss percent")
	w.lose = func(*flight) bool { return random.IntN(100) < percent }
	return w
}

// trouble is something that happens to a node. Which fields count depends on What.
type trouble struct {
	What, Node, To       string
	Packets, Bytes       int
	Fragments, Window    int
	Mode                 Mode
	Signal               sensing.Kind
	Age                  uint8
	Samples, ThenSamples int64
}

func troubles(w *network) *rapid.Generator[trouble] {
	names := strings.Split("ABCD"[:len(w.nodes)], "")
	what := rapid.SampledFrom([]string{
		"send", "recover", "primary", "exchange", "send", "downgrade", "recover", "gap", "stall", "recover",
		"mode", "unsure", "unsure holders", "flood", "restart", "freeze", "primary for all", "recover all",
		"find", "find for all", "forge", "forge",
		"hostile policy", "hostile policy", "nonsense", "pause", "finish", "resume", "resume", "reconfigure",
	})
	kinds := rapid.SampledFrom([]sensing.Kind{sensing.Wideband, sensing.Narrowband, sensing.Radar, sensing.NoSignal})
	from, to := rapid.SampledFrom(names), rapid.SampledFrom(append([]string{"*"}, names...))
	packets, bytes := rapid.IntRange(1, 12), rapid.IntRange(probeBytes, largestBytes)
	mode, hundreds := rapid.SampledFrom([]Mode{FullDuplex, HalfDuplex, Train, Silent}), rapid.Int64Range(0, 30)
	return rapid.Custom(func(t *rapid.T) trouble {
		e := trouble{What: what.Draw(t, "what"), Node: from.Draw(t, "node"), ThenSamples: 100 * hundreds.Draw(t, "then")}
		switch e.What {
		case "flood":
			e.To, e.Packets, e.Bytes = from.Draw(t, "to"), 40, largestBytes
		case "send", "exchange":
			e.To, e.Packets, e.Bytes = to.Draw(t, "to"), packets.Draw(t, "packets"), bytes.Draw(t, "bytes")
		case "find", "find for all":
			e.Signal = kinds.Draw(t, "signal")
		case "forge":
			e.To, e.Signal, e.Age = rapid.SampledFrom(append([]string{"X", "Y"}, names...)).Draw(t, "forged sender"), kinds.Draw(t, "signal"), rapid.Uint8().Draw(t, "age")
		case "mode":
			e.Mode = mode.Draw(t, "mode")
		case "reconfigure":
			e.Fragments, e.Window = rapid.IntRange(1, 5).Draw(t, "K"), rapid.IntRange(2, 16).Draw(t, "W")
		case "freeze":
			e.Samples = 100 * hundreds.Draw(t, "length")
		}
		return e
	})
}

func (w *network) suffer(e trouble) {
	n := w.node(e.Node[0])
	n.logf("%s", e.What)
	switch e.What {
	case "send", "exchange", "flood":
		to := e.To[0]
		if to == n.name {
			to = w.nodes[(slices.Index(w.nodes, n)+1)%len(w.nodes)].name
		}
		n.send(to, e.Packets, e.Bytes)
		n.startNearWrap()
		if e.What != "send" && to != '*' {
			w.node(to).send(n.name, e.Packets, e.Bytes)
		}
	case "primary":
		n.detect(Busy)
	case "primary for all":
		for _, n := range w.nodes {
			n.detect(Busy)
		}
	case "find", "find for all":
		for _, finder := range w.nodes {
			if w.cfg.Clearance && (finder == n || e.What != "find") {
				finder.find(e.Signal)
			}
		}
	case "forge":
		n.forge(address(e.To[0]), e.Signal, e.Age)
	case "unsure":
		n.detect(Unsure)
	case "unsure holders":
		for _, n := range w.nodes {
			if n.role == holding {
				n.detect(Unsure)
			}
		}
	case "recover":
		n.recover()
	case "recover all":
		for _, n := range w.nodes {
			n.recover()
		}
	case "gap":
		n.gap()
	case "stall":
		n.stalled = true
	case "freeze":
		n.freeze(e.Samples)
	case "mode":
		n.SetMode(e.Mode)
		n.news = true
	case "restart", "downgrade":
		n.plain = e.What == "downgrade"
		n.restart()
	case "hostile policy", "nonsense":
		n.policy.hostile, n.policy.nonsense = true, e.What == "nonsense"
	case "pause":
		n.setLimit(Paused)
		n.must(n.planned <= n.handed, "a pause left frames planned")
	case "finish":
		n.setLimit(Finishing)
	case "resume":
		n.setLimit(NoLimit)
	case "reconfigure":
		cfg := n.cfg
		cfg.Fragments, cfg.Window = e.Fragments, e.Window
		busy := n.Attempting()
		n.must((n.Reconfigure(cfg) != nil) == busy, "settings changed within an attempt, or were refused outside one")
		n.news = true
	}
}

// startNearWrap moves the numbers of sessions that have sent nothing to just before the wrap-around.
func (n *node) startNearWrap() {
	for i := range n.outbox.links {
		if l := &n.outbox.links[i]; l.next == 0 && l.at(seqCount-1).end == 0 && l.first == 0 && l.epoch == 0 && l.requests == 0 {
			l.first = uint16(seqCount - 1 - l.session%8)
			l.next = l.first
		}
	}
}

func (n *node) setLimit(l Limit) {
	n.SetLimit(n.net.now, l)
	n.muted, n.news = l == Paused, true
}

func (n *node) recover() {
	n.detect(Clear)
	n.stalled, n.news = false, true
}

// freeze stops the whole node for so long after the radio has run dry.
func (n *node) freeze(samples int64) {
	n.Cut()
	n.wakeAt = max(n.wakeAt, max(n.handed, n.net.now)+samples+1)
}

func (n *node) restart() {
	n.forgotten += n.givenUp()
	for i := range n.outbox.links {
		if l := &n.outbox.links[i]; !l.broadcast() {
			n.forgotten += uint64(l.packets)
		}
	}
	mode := n.mode
	n.boot()
	n.SetMode(mode)
	n.awaited, n.assumed, n.told, n.stalled = Event{}, 0, Sensing{}, false
	n.freeze(0)
}

// calm ends every fault, and every mode that holds packets back.
func (w *network) calm() {
	w.lose = func(*flight) bool { return false }
	for _, n := range w.nodes {
		n.must(n.policy.spokeNonsense == (n.Err() != nil), "nonsense from the policy is not reported")
		if n.Err() != nil {
			n.restart()
		}
		n.policy.hostile = false
		n.setLimit(NoLimit)
		n.recover()
		if n.mode == Train || n.mode == Silent {
			n.SetMode(FullDuplex)
		}
	}
}

// drain runs until no node has work or is held back, or for far longer than that should take.
func (w *network) drain() {
	working := func(n *node) bool {
		return n.State() != Idle || n.Silence().Cause != NoCause || n.notices.owed > 0 || n.wakeAt != 0 || n.planned+w.cfg.Step >= w.now || n.medium.idleAt(n.cfg.Address) > w.now
	}
	for limit := w.now + 20_000_000; w.now < limit && slices.ContainsFunc(w.nodes, working); {
		w.run(w.now + 4*w.cfg.Step)
	}
}

// checkProgress requires that a packet now crosses every link, by unicast and by broadcast.
func (w *network) checkProgress() {
	for _, n := range w.nodes {
		probe := func(to byte) {
			n.send(to, 1, probeBytes)
			w.drain()
		}
		probe('*')
		for _, peer := range w.nodes {
			if !peer.hears(&flight{from: n}) {
				continue
			}
			peer.must(peer.got[[2]byte{n.name, '*'}] == n.numbered['*'], "no broadcast arrives after the faults")
			before := n.numbered[peer.name]
			probe(peer.name)
			peer.must(peer.got[[2]byte{n.name, peer.name}] == before+1, "no packet arrives after the faults")
		}
	}
}
