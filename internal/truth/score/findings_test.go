package score

import (
	"testing"

	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

func TestFindingsOfTwoNodesCountOnce(t *testing.T) {
	type note struct {
		node int
		kind sensing.Kind // NoSignal for the end of the hold-off
		at   int64
	}
	const radar, wide, cleared = sensing.Radar, sensing.Wideband, sensing.NoSignal
	for name, c := range map[string]struct {
		notes  []note
		radars uint64
		lost   int64
	}{
		"one radar":               {[]note{{0, radar, 1100}, {1, radar, 1500}, {0, radar, 1900}, {0, cleared, 2500}, {1, cleared, 2500}}, 1, 0},
		"just after it has left":  {[]note{{0, radar, 1990}, {1, radar, 2010}}, 1, 0},
		"one false radar":         {[]note{{0, radar, 100}, {1, radar, 150}, {0, cleared, 400}, {1, cleared, 450}}, 1, 350},
		"two false radars":        {[]note{{0, radar, 100}, {0, cleared, 200}, {1, radar, 500}, {1, cleared, 600}}, 2, 200},
		"false, and then true":    {[]note{{0, wide, 900}, {0, cleared, 2050}}, 0, 150},
		"false until the run end": {[]note{{0, wide, 2900}}, 0, 100},
	} {
		var now int64
		findings := NewFindings(func() uint64 { return uint64(now / 2000) }, 100)
		nodes := [2]*Scorer{New(activeFrom1000To2000, Channel{}, findings), New(activeFrom1000To2000, Channel{}, findings)}
		for _, n := range c.notes {
			e := mac.Event{Kind: mac.Found, Start: n.at - 50, End: n.at, Signal: sensing.Signal{Kind: n.kind}}
			if now = n.at; n.kind == cleared {
				e.Kind = mac.Cleared
			}
			nodes[n.node].Note(e)
		}
		for _, s := range nodes {
			s.EndSilence(3000)
		}
		if findings.Radars() != c.radars || findings.LostSamples() != c.lost {
			t.Errorf("%s: %d radars, and %d samples lost", name, findings.Radars(), findings.LostSamples())
		}
	}
}
