package live

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// watch runs 900 ms with a page that stalls after it has asked once, or with none.
func watch(t *testing.T, watched bool, sets string) (*Page, *summary.Result) {
	t.Helper()
	c, err := config.Load("", strings.Fields(sets+" primary.idle_mean=50ms primary.active_mean=1ms"))
	if err != nil {
		t.Fatal(err)
	}
	p := New(c)
	p.off.Stop()
	p.watched.Store(watched)
	n, err := network.New(c, network.Options{Duration: 900 * time.Millisecond, Seed: 1, Observers: []network.Observer{p}, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	r, err := n.Run(t.Context())
	if err != nil {
		t.Fatal(err)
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
		news, kinds := p.since(0), map[string]int{}
		for _, i := range news.Items {
			kinds[i.Kind]++
			if i.Kind == "quiet" && (i.Level < -63.5 || i.Threshold > -62.5 && i.Threshold != 0) {
				t.Errorf("%q: %+v", sets, i)
			}
		}
		for _, kind := range strings.Fields("primary quiet own RTS CTS data BAR BA idle busy evacuated released") {
			if kinds[kind] == 0 {
				t.Errorf("%q: no %s among %v", sets, kind, kinds)
			}
		}
		if kinds["spectra"] != queuedGlimpses || len(p.since(news.Next).Items) != 0 {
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
		if pr.marks.Peek() != nil || pr.glimpses != nil && pr.glimpses.Peek() != nil {
			t.Error("the taps worked for nobody")
		}
	}
	p, stalled := watch(t, true, "")
	if p.probes[0].glimpses.Reserve() != nil || stalled.Packets != unwatched.Packets {
		t.Errorf("want a full queue and the same run: %+v, %+v", stalled.Packets, unwatched.Packets)
	}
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
