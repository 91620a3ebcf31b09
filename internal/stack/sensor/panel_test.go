package sensor

import (
	"testing"

	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

func TestWhatCountsAsAPrimaryUser(t *testing.T) {
	type stretch struct {
		label   sensing.Label
		power   float64
		samples int64
	}
	const quiet, own = sensing.Quiet, sensing.Own
	for name, c := range map[string]struct {
		heard []stretch
		found bool
	}{
		"the design signal in silence":       {[]stretch{{quiet, 1.1, 3 * ms}}, true},
		"a click":                            {[]stretch{{quiet, 1000, 2 * block}, {quiet, 1, 3 * ms}}, false},
		"a slot":                             {[]stretch{{quiet, 2, 5 * block}, {quiet, 1, 3 * ms}}, true},
		"a signal that outlasts our burst":   {[]stretch{{own, 1.1, ms}, {own, 1.2, 4 * ms}, {quiet, 1.1, 3 * ms}}, true},
		"leakage, which ends with it":        {[]stretch{{own, 1.1, ms}, {own, 3, 4 * ms}, {quiet, 1, 3 * ms}}, false},
		"leakage at the start of it":         {[]stretch{{own, 10, ms}, {own, 1.1, 4 * ms}, {quiet, 1, 3 * ms}}, false},
		"a beacon in the middle of it":       {[]stretch{{own, 1.1, ms}, {own, 10, ms}, {own, 1.1, 3 * ms}, {quiet, 1, 3 * ms}}, true},
		"a signal in a neighbour's two gaps": {[]stretch{{quiet, 2, 3 * block}, {sensing.Unsensed, 1, 20 * ms}, {quiet, 2, 2 * block}}, true},
	} {
		r := newRig(t, mac.HalfDuplex, 0.1)
		cfg := r.cfg
		cfg.Confirm = sensing.Levels{Alarm: 16, Doubt: 8, Cap: 24}
		r.Sensor = New(cfg)
		r.feed(quiet, 1, 120*ms)
		r.train(1.1)
		r.want(name, mac.FullDuplex)
		r.purpose = burst.Sensed
		found := false
		for _, s := range c.heard {
			for range s.samples / block {
				r.feed(s.label, s.power, block)
				signal, _ := r.Finding()
				found = found || signal.Kind == sensing.Wideband
			}
		}
		if found != c.found {
			t.Errorf("%s: found is %v", name, found)
		}
	}
}
