package live

import (
	"math"
	"slices"
	"sort"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// historyItems is the least that is kept for pages that ask at different times.
	historyItems = 1 << 12
	// truthMemory is how far back the ground truth is asked for an arrival.
	truthMemory = 9 * time.Second

	primaryKind, spectraKind = "primary", "spectra"
)

// item is one thing to draw. Times are in seconds of the run, and levels in dBFS.
type item struct {
	Kind      string  `json:"k"`
	Node      int     `json:"n"`
	Start     float64 `json:"a"`
	End       float64 `json:"b"`
	Level     float64 `json:"v,omitempty"`
	Threshold float64 `json:"t,omitempty"`
	Text      string  `json:"text,omitempty"`
	Signal    *signal `json:"signal,omitempty"`
	Spectra   []byte  `json:"s,omitempty"`
}

type signal struct {
	summary.Signal
	Words string `json:"words"`
}

// news is the answer to a page. It is for the page alone, and may change with it.
type news struct {
	Run  uint32 `json:"run"`
	Next int    `json:"next"`
	// Node is the one whose energies and spectra these are, unless Refused says that too many others are being examined.
	Node    int    `json:"node"`
	Refused bool   `json:"refused"`
	Lanes   []int  `json:"lanes"`
	Items   []item `json:"items"`
}

// journal holds the latest items, which are numbered from the start of the run.
type journal struct {
	cfg     *config.Config
	truth   network.Truth // or nil
	truthTo int64         // the primary user is in the items up to this time
	// The last arrival that was looked for, and a time at which it was still on.
	arrivedAt, stillOnAt int64
	items                []item
	first                int // the number of items[0]
}

func (j *journal) forget(count int) {
	j.first, j.items = j.first+count, slices.Delete(j.items, 0, count)
}

// tell adds the items from a number on that concern the node and the lanes of n.
func (j *journal) tell(n *news, from int) {
	n.Next = j.first + len(j.items)
	for _, i := range j.items[min(max(from, j.first)-j.first, len(j.items)):] {
		detail := i.Kind == spectraKind || i.Level != 0
		if i.Kind == primaryKind || i.Node == n.Node || !detail && slices.Contains(n.Lanes, i.Node) {
			n.Items = append(n.Items, i)
		}
	}
}

func (j *journal) drain(probes []*probe) {
	if excess := len(j.items) - historyItems; excess > historyItems {
		j.forget(excess)
	}
	for _, pr := range probes {
		for q := pr.marks.Load(); q != nil && q.Peek() != nil; q.Release() {
			j.addMark(pr, *q.Peek())
		}
		for q := pr.camera.glimpses.Load(); q != nil && q.Peek() != nil; q.Release() {
			g := q.Peek()
			i := j.item(spectraKind, pr, g.start, g.start+pr.camera.column)
			i.Spectra = g.spectra()
			j.items = append(j.items, i)
		}
	}
}

func (j *journal) item(kind string, pr *probe, start, end int64) item {
	microseconds := func(t int64) float64 { return math.Round(j.cfg.Seconds(t-pr.firstSample.Load())*1e6) / 1e6 }
	return item{Kind: kind, Node: pr.number, Start: microseconds(start), End: microseconds(end)}
}

func (j *journal) addMark(pr *probe, m mark) {
	switch {
	case j.truth == nil:
	case m.kind == seenKind:
		j.addPrimary(pr, max(m.start, j.truthTo), m.end)
	case m.kind == evacuationKind: // that is the node's estimate, and the truth knows better
		return
	case m.kind == alarmKind && j.activeAt(m.raisedAt):
		m.kind, m.start = evacuationKind, j.arrival(m.raisedAt)
		m.end = max(m.start, m.writtenTo)
	case m.radiated && j.activeAt(m.end-1):
		if from := j.arrival(m.end - 1); m.end-from > j.cfg.Samples(j.cfg.MAC.Evacuation) {
			j.items = append(j.items, j.item(overrunKind, pr, from, m.end))
		}
	}
	i := j.item(m.kind, pr, m.start, m.end)
	i.Level, i.Threshold, i.Text = level(m.power), level(m.threshold), m.text
	if m.signal.Kind != sensing.NoSignal {
		s := summary.NewSignal(m.signal, float64(j.cfg.Radio.SampleRate))
		i.Signal = &signal{*s, s.String()}
	}
	j.items = append(j.items, i)
}

func (j *journal) activeAt(t int64) bool { return j.truth.PrimaryActive(t, t+1) > 0 }

// arrival returns when the primary user came that is on at a time. The truth has a short memory, so a long stay is followed from call to call.
func (j *journal) arrival(t int64) int64 {
	from, to := min(j.stillOnAt, t), max(j.stillOnAt, t)+1
	if j.truth.PrimaryActive(from, to) == to-from && j.stillOnAt > 0 {
		j.stillOnAt = to - 1
		return j.arrivedAt
	}
	onFor := sort.Search(int(min(t, j.cfg.Samples(truthMemory))), func(back int) bool {
		return j.truth.PrimaryActive(t-int64(back)-1, t) <= int64(back)
	})
	j.arrivedAt, j.stillOnAt = t-int64(onFor), t
	return j.arrivedAt
}

// addPrimary adds the truth of a span, a cell at a time. The primary user's periods are far longer than
// one, so where it is on for a part, that is the part at the end at which it is on.
func (j *journal) addPrimary(pr *probe, from, to int64) {
	j.truthTo = max(j.truthTo, to)
	first := len(j.items)
	for ; from < to; from += pr.cell {
		start, end := from, min(from+pr.cell, to)
		active := j.truth.PrimaryActive(start, end)
		if active == 0 {
			continue
		}
		if !j.activeAt(start) {
			start = end - active
		}
		if i, last := j.item(primaryKind, pr, start, start+active), len(j.items)-1; last >= first && j.items[last].End == i.Start {
			j.items[last].End = i.End
		} else {
			j.items = append(j.items, i)
		}
	}
}

// level returns a power in dBFS to a thousandth, or 0 if it is none.
func level(power float64) float64 {
	if !(power > 0) || math.IsInf(power, 0) {
		return 0
	}
	return math.Round(1e3*dsp.Decibels(power)) / 1e3
}
