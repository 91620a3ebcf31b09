package live

import (
	"log/slog"
	"maps"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// watch runs 900 ms with a page that stalls after it has asked once, or with none.
func watch(t *testing.T, watched bool, sets string) (*Page, *summary.Result) {
	t.Helper()
	c, err := config.Load("", strings.Fields(sets+" primary.idle_mean=50ms primary.active_mean=1ms"))
	if err != nil {
		t.Fatal(err)
	}
	p := New(c)
	n, err := network.New(c, network.Options{Duration: 900 * time.Millisecond, Seed: 1, Observers: []network.Observer{p}, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	if watched {
		p.since(0, 0)
	}
	p.off.Stop()
	r, err := n.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for i := range p.chosen {
		p.chosen[i].askedAt = time.Now().Add(time.Hour) // however long the run took
	}
	t.Cleanup(func() { p.off.Stop() })
	return p, r
}

func TestNewsHoldsAllThatIsDrawn(t *testing.T) {
	if testing.Short() {
		t.Skip("a simulation")
	}
	for _, sets := range []string{"", "profile=paper channel.pairs=1"} {
		p, _ := watch(t, true, sets)
		news, kinds := p.since(0, 0), map[string]int{}
		for _, i := range news.Items {
			kinds[i.Kind]++
			if i.Kind == "quiet" && (i.Level < -63.5 || i.Threshold > -62.5 && i.Threshold != 0) {
				t.Errorf("%q: %+v", sets, i)
			}
		}
		for _, kind := range strings.Fields("primary quiet own RTS CTS data BAR BA idle busy evacuation released seen") {
			if kinds[kind] == 0 {
				t.Errorf("%q: no %s among %v", sets, kind, kinds)
			}
		}
		if kinds["spectra"] != queuedGlimpses || len(p.since(news.Next, 0).Items) != 0 {
			t.Errorf("%q: %d spectra, want a full queue, and each once", sets, kinds["spectra"])
		}
	}
}

func TestAnUnwatchedOrStalledPageChangesNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("a simulation")
	}
	p, unwatched := watch(t, false, "")
	for _, pr := range p.probes {
		if pr.marks.Load() != nil || pr.camera.glimpses.Load() != nil || pr.samples != 0 {
			t.Error("the taps worked for nobody")
		}
	}
	p, stalled := watch(t, true, "")
	if p.probes[0].camera.glimpses.Load().Reserve() != nil || stalled.Packets != unwatched.Packets {
		t.Errorf("want a full queue and the same run: %+v, %+v", stalled.Packets, unwatched.Packets)
	}
}

func TestTheLongestEvacuationIsTheOneMeasuredOnTheAir(t *testing.T) {
	if testing.Short() {
		t.Skip("a simulation")
	}
	for _, mode := range []string{"fd", "hd"} {
		p, r := watch(t, true, "mac.mode="+mode)
		delaysS := map[float64]float64{} // by arrival
		for _, i := range p.since(0, 0).Items {
			if i.Kind == evacuationKind {
				delaysS[i.Start] = max(delaysS[i.Start], i.End-i.Start)
			}
		}
		arrivals := slices.Sorted(maps.Keys(delaysS))
		if p.journal.activeAt(p.journal.truth.Now() - 1) { // the result leaves out the one in progress
			arrivals = arrivals[:len(arrivals)-1]
		}
		var worstS float64
		for _, at := range arrivals {
			worstS = max(worstS, delaysS[at])
		}
		if len(arrivals) != int(r.Primary.Arrivals) || worstS == 0 || math.Abs(worstS-r.Primary.EvacuationS.Max) > 1e-4 {
			t.Errorf("%s: %d arrivals, %g s at worst; the truth is %+v", mode, len(arrivals), worstS, r.Primary)
		}
	}
}

// idlePage has so many nodes, and no run.
func idlePage(t *testing.T, nodes int) *Page {
	t.Helper()
	c, _ := config.Default("")
	p := New(c)
	t.Cleanup(func() { p.off.Stop() })
	for number := range nodes {
		if _, err := p.Watch(network.Watched{Number: number}); err != nil {
			t.Fatal(err)
		}
	}
	return p
}

func TestOnlyAFewNodesHaveQueues(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := idlePage(t, 2000)
		lent := func() (marks, glimpses int) {
			for _, pr := range p.probes {
				if pr.marks.Load() != nil {
					marks++
				}
				if pr.camera.glimpses.Load() != nil {
					glimpses++
				}
			}
			return marks, glimpses
		}
		for i, number := range []int{1999, 100, 200, 300, 400} {
			if n := p.since(0, number); n.Node != number || !slices.Contains(n.Lanes, number) || len(n.Lanes) != lanes || n.Refused != (i == maxChosen) {
				t.Errorf("node %d: %+v", number, n)
			}
		}
		if marks, glimpses := lent(); marks != maxChosen*lanes || glimpses != maxChosen {
			t.Errorf("%d and %d queues", marks, glimpses)
		}
		time.Sleep(unwatchedAfter)
		synctest.Wait()
		if marks, glimpses := lent(); marks+glimpses != 0 {
			t.Errorf("%d and %d queues for nobody", marks, glimpses)
		}
		if n := p.since(0, -7); n.Node != 0 || n.Refused {
			t.Errorf("no such node: %+v", n)
		}
	})
}

type noThreshold struct{ station.DetectorView }

func (noThreshold) Threshold(sensing.Label, int64) float64 { return 0 }

func TestTapsAllocateNothingAndWhatTheyDropIsNotSeen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := idlePage(t, 1)
		p.since(0, 0)
		taps, x, now := p.probes[0].taps(), make([]complex64, 625), int64(0)
		tick := func() {
			end := now + int64(len(x))
			taps.Received(now, x)
			taps.Cleaned(now, x)
			taps.Sent(now, x)
			taps.Block(sensing.Block{Start: now, End: end, Label: sensing.Quiet, Energy: 1}, noThreshold{})
			taps.Event(mac.Event{Kind: mac.Released, Start: now, End: end})
			taps.Tick(node.Tick{Start: now, End: end, Silence: mac.Silence{Cause: mac.HoldingOff}})
			now = end
		}
		if allocations := testing.AllocsPerRun(2*queuedMarks, tick); allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
		items := p.since(0, 0).Items
		for range 300 {
			tick()
		}
		items = append(items, p.since(len(items), 0).Items...)
		released := slices.DeleteFunc(slices.Clone(items), func(i item) bool { return i.Kind != "released" })
		seen := slices.DeleteFunc(items, func(i item) bool { return i.Kind != seenKind })
		for _, s := range seen {
			var coveredS float64
			for _, r := range released {
				coveredS += max(min(r.End, s.End)-max(r.Start, s.Start), 0)
			}
			if math.Abs(coveredS-(s.End-s.Start)) > 1e-5 {
				t.Errorf("%+v has marks for only %g s", s, coveredS)
			}
		}
		if len(released) > 2*queuedMarks || seen[len(seen)-1].End < p.cfg.Seconds(now)-0.02 {
			t.Errorf("want drops, and then news again: %d marks, seen up to %+v", len(released), seen[len(seen)-1])
		}
	})
}

func TestThePageIsReadOnly(t *testing.T) {
	c, _ := config.Default("")
	p := New(c)
	defer p.off.Stop()
	for request, want := range map[string]int{"GET /": 200, "GET /main.js": 200, "GET /live/news?from=-9": 200, "GET /live.go": 404, "POST /live/news": http.StatusMethodNotAllowed} {
		method, path, _ := strings.Cut(request, " ")
		w := httptest.NewRecorder()
		if p.ServeHTTP(w, httptest.NewRequest(method, path, nil)); w.Code != want {
			t.Errorf("%s: %d, want %d", request, w.Code, want)
		}
	}
}
