// Package live is the daemon's page: what the radio hears and does, as it happens.
//
// The page asks for news of a few nodes, several times a second. Those requests empty the sample
// path's queues, so a slow or stalled page holds up nothing, and without any the taps are off.
//
// probe.go and camera.go are on the sample path. live.go lends them their queues, news.go turns what
// they gather into things to draw, and page/main.js is where the browser's side starts.
package live

import (
	"embed"
	"encoding/json"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/lockfree"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/stack/node"
)

//go:embed page
var files embed.FS

const (
	// lanes is how many nodes the timeline shows at once: the group that holds the chosen one.
	lanes = 8
	// maxChosen is how many nodes all open pages together may examine.
	maxChosen = 4
	// unwatchedAfter is how long after the last request for a node its taps go off.
	unwatchedAfter = time.Second
	// The queues hold most of a second, and a page asks ten times in one.
	queuedMarks, queuedGlimpses = 4096, 256
)

// Page is a network.Observer and an http.Handler.
type Page struct {
	fragment atomic.Int64 // its length in force
	cfg      *config.Config
	run      uint32 // tells a page that the daemon has restarted
	routes   *http.ServeMux

	mu      sync.Mutex // guards the rest, and the consuming ends of the queues
	probes  []*probe
	chosen  []choice
	off     *time.Timer
	journal journal
}

// A choice is a node that some page examines.
type choice struct {
	probe   int
	askedAt time.Time
}

// New returns the page of a run with these settings.
func New(c *config.Config) *Page {
	p := &Page{cfg: c, run: rand.Uint32(), routes: http.NewServeMux(), journal: journal{cfg: c}}
	p.Took(script.Entry{}, c)
	p.off = time.AfterFunc(unwatchedAfter, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.expire()
		p.lend()
	})
	static, _ := fs.Sub(files, "page") // the name is valid
	p.routes.Handle("GET /", http.FileServerFS(static))
	p.routes.HandleFunc("GET /live/news", p.serveNews)
	return p
}

// Took implements network.Logbook.
func (p *Page) Took(_ script.Entry, c *config.Config) { p.fragment.Store(c.Timing().Fragment) }

// Watch implements network.Observer.
func (p *Page) Watch(who network.Watched) (node.Taps, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.journal.truth = who.Truth
	pr := &probe{number: who.Number, fragment: &p.fragment, cell: p.cfg.Samples(time.Millisecond), stretch: p.cfg.Samples(10 * time.Millisecond)}
	pr.camera.column = max(p.cfg.Samples(3*time.Millisecond), glimpseSamples)
	p.probes = append(p.probes, pr)
	return pr.taps(), nil
}

// End implements network.Observer.
func (p *Page) End(int64) error {
	p.off.Stop()
	return nil
}

func (p *Page) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	p.routes.ServeHTTP(w, r)
}

func (p *Page) serveNews(w http.ResponseWriter, r *http.Request) {
	// A page that has just opened gives neither.
	from, _ := strconv.Atoi(r.FormValue("from"))
	number, _ := strconv.Atoi(r.FormValue("node"))
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(p.since(from, number)) // the page has gone
}

// since returns the news of a node, or of the first if there is no such node, and of its group.
func (p *Page) since(from, number int) news {
	p.mu.Lock()
	defer p.mu.Unlock()
	n := news{Run: p.run, Lanes: []int{}, Items: []item{}}
	if len(p.probes) == 0 {
		return n
	}
	index := max(slices.IndexFunc(p.probes, func(pr *probe) bool { return pr.number == number }), 0)
	p.expire()
	n.Node, n.Refused = p.probes[index].number, !p.choose(index)
	p.lend()
	p.off.Reset(unwatchedAfter)
	p.journal.drain(p.probes)
	first := index / lanes * lanes
	for _, pr := range p.probes[first:min(first+lanes, len(p.probes))] {
		n.Lanes = append(n.Lanes, pr.number)
	}
	p.journal.tell(&n, from)
	return n
}

func (p *Page) expire() {
	p.chosen = slices.DeleteFunc(p.chosen, func(c choice) bool { return time.Since(c.askedAt) >= unwatchedAfter })
	if len(p.chosen) == 0 {
		p.journal.forget(len(p.journal.items))
	}
}

// choose reports whether there is room to examine a node.
func (p *Page) choose(probe int) bool {
	p.chosen = slices.DeleteFunc(p.chosen, func(c choice) bool { return c.probe == probe })
	if len(p.chosen) == maxChosen {
		return false
	}
	p.chosen = append(p.chosen, choice{probe, time.Now()})
	return true
}

// lend gives queues to the chosen nodes and their groups, and takes them from all others.
func (p *Page) lend() {
	for i, pr := range p.probes {
		setQueue(&pr.marks, queuedMarks, slices.ContainsFunc(p.chosen, func(c choice) bool { return c.probe/lanes == i/lanes }))
		setQueue(&pr.camera.glimpses, queuedGlimpses, slices.ContainsFunc(p.chosen, func(c choice) bool { return c.probe == i }))
	}
}

// setQueue never lends a queue twice, since the sample path may still be writing to one that it has lost.
func setQueue[T any](q *atomic.Pointer[lockfree.Queue[T]], size int, wanted bool) {
	if !wanted {
		q.Store(nil)
	} else if q.Load() == nil {
		q.Store(lockfree.NewQueue[T](size))
	}
}
