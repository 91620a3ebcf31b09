// Package live is the daemon's page: what the radio hears and does, as it happens.
//
// The page asks for news several times a second. Those requests empty the sample path's
// queues, so a slow or stalled page holds up nothing, and without any the taps are off.
package live

import (
	"embed"
	"encoding/json"
	"io/fs"
	"math"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mjibson/go-dsp/window"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/lockfree"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/stack/node"
)

//go:embed page
var files embed.FS

const (
	// maxNodes is how many nodes the timeline shows, and bins the height of a waterfall.
	maxNodes = 6
	bins     = 64
	// historyItems is what is kept for pages that ask at different times.
	historyItems = 1 << 12
	// unwatchedAfter is how long after the last request the taps go off.
	unwatchedAfter = time.Second
)

// Page is a network.Observer and an http.Handler.
type Page struct {
	fragment atomic.Int64 // its length in force
	cfg      *config.Config
	run      uint32 // tells a page that the daemon has restarted
	watched  atomic.Bool
	routes   *http.ServeMux
	hann     []float64

	mu     sync.Mutex    // guards the rest, and the consuming ends of the queues
	truth  network.Truth // or nil
	probes []*probe
	off    *time.Timer
	items  []item
	first  int // the number of items[0]
}

// item is one thing to draw. Times are in seconds, and levels in dBFS.
type item struct {
	Kind      string  `json:"k"`
	Node      int     `json:"n"`
	Start     float64 `json:"a"`
	End       float64 `json:"b"`
	Level     float64 `json:"v,omitempty"`
	Threshold float64 `json:"t,omitempty"`
	// Spectra holds the bins before and after the canceller, in half decibels below full scale.
	Spectra []byte `json:"s,omitempty"`
}

// news is the answer to a page. It is for the page alone, and may change with it.
type news struct {
	Run       uint32  `json:"run"`
	Next      int     `json:"next"`
	DeadlineS float64 `json:"deadline_s"`
	Items     []item  `json:"items"`
}

// New returns the page of a run with these settings.
func New(c *config.Config) *Page {
	p := &Page{cfg: c, run: rand.Uint32(), routes: http.NewServeMux(), hann: window.Hann(bins)}
	p.Took(script.Entry{}, c)
	p.off = time.AfterFunc(unwatchedAfter, func() { p.watched.Store(false) })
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
	p.truth = who.Truth
	if len(p.probes) == maxNodes {
		return node.Taps{}, nil
	}
	pr := &probe{
		number: who.Number, watched: &p.watched, marks: lockfree.NewQueue[mark](queuedMarks), fragment: &p.fragment,
		cell: p.cfg.Samples(time.Millisecond), column: max(p.cfg.Samples(3*time.Millisecond), glimpseSamples),
	}
	taps := node.Taps{Event: pr.event, Frame: pr.frame}
	if len(p.probes) == 0 {
		pr.glimpses = lockfree.NewQueue[glimpse](queuedGlimpses)
		taps.Received, taps.Cleaned, taps.Block = pr.received, pr.cleaned, pr.block
	}
	p.probes = append(p.probes, pr)
	return taps, nil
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
	from, _ := strconv.Atoi(r.FormValue("from")) // a page that has just opened gives none
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(p.since(from)) // the page has gone
}

func (p *Page) since(from int) news {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.off.Reset(unwatchedAfter)
	p.drain()
	if !p.watched.Swap(true) { // what was left from the last watcher is old
		p.first, p.items = p.first+len(p.items), p.items[:0]
	}
	skip := min(max(from, p.first)-p.first, len(p.items))
	return news{Run: p.run, Next: p.first + len(p.items), DeadlineS: p.cfg.MAC.Evacuation.Seconds(), Items: append([]item{}, p.items[skip:]...)}
}

func (p *Page) drain() {
	if excess := len(p.items) - historyItems; excess > historyItems {
		p.first, p.items = p.first+excess, slices.Delete(p.items, 0, excess)
	}
	for _, pr := range p.probes {
		for m := pr.marks.Peek(); m != nil; m = pr.marks.Peek() {
			i := p.item(m.kind, pr.number, m.start, m.end)
			i.Level, i.Threshold = level(m.power), level(m.threshold)
			pr.marks.Release()
			p.items = append(p.items, i)
		}
		for pr.glimpses != nil && pr.glimpses.Peek() != nil {
			p.addGlimpse(pr, pr.glimpses.Peek())
			pr.glimpses.Release()
		}
	}
}

func (p *Page) item(kind string, number int, start, end int64) item {
	microseconds := func(t int64) float64 { return math.Round(p.cfg.Seconds(t)*1e6) / 1e6 }
	return item{Kind: kind, Node: number, Start: microseconds(start), End: microseconds(end)}
}

// level returns a power in dBFS to a thousandth, or 0 if it is none.
func level(power float64) float64 {
	if !(power > 0) || math.IsInf(power, 0) {
		return 0
	}
	return math.Round(1e3*dsp.Decibels(power)) / 1e3
}

func (p *Page) addGlimpse(pr *probe, g *glimpse) {
	i := p.item("spectra", pr.number, g.start, g.start+pr.column)
	i.Spectra = p.appendSpectrum(p.appendSpectrum(make([]byte, 0, 2*bins), g.raw[:]), g.clean[:])
	p.items = append(p.items, i)

	// The truth comes with the columns. The primary user's periods are far longer than one,
	// so where it is on for a part, that is the part at the end at which it is on.
	start, end := g.start-pr.column, g.start
	if p.truth == nil {
		return
	}
	if active := p.truth.PrimaryActive(start, end); active > 0 {
		if p.truth.PrimaryActive(start, start+1) > 0 {
			end = start + active
		} else {
			start = end - active
		}
		p.items = append(p.items, p.item("primary", pr.number, start, end))
	}
}

// appendSpectrum is dsp.Spectrum without its garbage, which would delay the sample threads.
func (p *Page) appendSpectrum(dst []byte, x []complex64) []byte {
	const hannPower = 3.0 / 8
	var power [bins]float64
	var segment [bins]complex64
	for rest := x; len(rest) >= bins; rest = rest[bins:] {
		for i, w := range p.hann {
			segment[i] = rest[i] * complex(float32(w), 0)
		}
		dsp.FFT64(&segment, &segment)
		for i, v := range segment {
			power[(i+bins/2)%bins] += float64(real(v)*real(v) + imag(v)*imag(v))
		}
	}
	for _, sum := range power {
		below := -2 * dsp.Decibels(sum/(hannPower*float64(len(x))))
		if math.IsNaN(below) {
			below = 0
		}
		dst = append(dst, byte(min(max(below, 0), math.MaxUint8)))
	}
	return dst
}
