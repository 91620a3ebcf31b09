package mac

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// hostilePolicy is the standard one until told otherwise. Then it grabs all that it can, scribbles on
// what it is lent, and with nonsense sometimes answers out of range.
type hostilePolicy struct {
	StandardPolicy
	random                           *rand.Rand
	hostile, nonsense, spokeNonsense bool
}

func (p *hostilePolicy) raves() bool {
	p.spokeNonsense = p.nonsense && p.random.IntN(3) == 0
	return p.spokeNonsense
}

func (p *hostilePolicy) Backoff(c Contention) int64 {
	switch {
	case !p.hostile:
		return p.StandardPolicy.Backoff(c)
	case p.raves():
		return []int64{-1, math.MinInt64, math.MaxInt64}[p.random.IntN(3)]
	}
	return 0
}

func (p *hostilePolicy) NextPeer(waiting []Waiting) int {
	if !p.hostile {
		return 0
	}
	clear(waiting)
	if p.raves() {
		return []int{-1, len(waiting)}[p.random.IntN(2)]
	}
	return p.random.IntN(len(waiting))
}

func (p *hostilePolicy) Plan(g Grant) Plan {
	switch {
	case !p.hostile:
		return g.Advised
	case p.raves():
		return []Plan{{}, {7, 1}, {6, -1}, {6, g.Advised.Fragments + 1}}[p.random.IntN(4)]
	}
	return Plan{rates[p.random.IntN(len(rates))].rate, 1 + p.random.IntN(g.Advised.Fragments)}
}

// lastFirst waits 5 slots, serves the last peer of the list, and sends one fragment at rate 12.
type lastFirst struct{ learnt []Attempt }

func (*lastFirst) Backoff(Contention) int64 { return 5 }
func (*lastFirst) NextPeer(w []Waiting) int { return len(w) - 1 }
func (*lastFirst) Plan(Grant) Plan          { return Plan{12, 1} }
func (p *lastFirst) Learn(a Attempt)        { p.learnt = append(p.learnt, a) }

func TestAPolicyChoosesAndLearns(t *testing.T) {
	w, policy := newNetwork(t, testConfig(), "ABC"), new(lastFirst)
	a := w.node('A')
	a.cfg.Policy = policy
	a.drawBackoff()
	lost := false
	w.lose = func(f *flight) bool {
		first := !lost && f.label == "data#1"
		lost = lost || first
		return first
	}
	a.send('B', 8, 100)
	a.send('D', 1, 100) // nobody has that address
	w.run(12_000)

	// The list starts after the link served last, which at first is B's. A fragment holds five frames at rate 12.
	if len(policy.learnt) < 2 {
		t.Fatalf("learnt %+v\n%s", policy.learnt, &w.log)
	}
	first := policy.learnt[0]
	if want := (Attempt{Peer: address('B'), Start: first.Start, End: first.End, Plan: Plan{12, 1}, Frames: 5, Lost: 1}); first != want || first.Start != 600+5*200 {
		t.Errorf("the first attempt was %+v, want %+v from 1600\n%s", first, want, &w.log)
	}
	if slices.ContainsFunc(policy.learnt, func(a Attempt) bool { return a.Peer != address('B') }) {
		t.Errorf("D had a turn while B had packets: %+v", policy.learnt)
	}
	w.run(30_000)
	if last := policy.learnt[len(policy.learnt)-1]; last.Peer != address('D') || !last.Unanswered || last.Plan != (Plan{}) {
		t.Errorf("the last attempt was %+v", last)
	}
}

func TestNonsenseFromAPolicyIsNamed(t *testing.T) {
	cfg := testConfig()
	cfg.Policy = negativeBackoff{}
	m, err := New(cfg, nil)
	if err != nil || m.Err() == nil || !strings.Contains(m.Err().Error(), "backoff of -3 slots") {
		t.Errorf("New gives %v, and Err %v", err, m.Err())
	}
}

type negativeBackoff struct{ StandardPolicy }

func (negativeBackoff) Backoff(Contention) int64 { return -3 }

func TestTheWriteAheadCountsFromWhatAllStatisticsHaveWeighed(t *testing.T) {
	a := newNetwork(t, testConfig(), "A").node('A')
	a.Sense(1000, Sensing{Clearance: Clear, UpTo: 1000, Pending: 250})
	if got := a.Horizon(); got != 1000-250+400 {
		t.Errorf("the horizon is %d", got)
	}
}

func TestANewHoldOffAppliesToTheOneUnderWay(t *testing.T) {
	cfg := testConfig()
	cfg.HoldOff = 1_000_000
	w := newNetwork(t, cfg, "A")
	a := w.node('A')
	a.episode.signal.Kind, a.episode.left = 1, 900_000
	cfg.HoldOff = 150_000
	if err := a.Reconfigure(cfg); err != nil || a.Silence().Until != 50_000 {
		t.Errorf("%v; silent until %d, want 50000", err, a.Silence().Until)
	}
}
