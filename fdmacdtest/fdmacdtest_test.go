package fdmacdtest

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd"
	"github.com/fdmacd/fdmacd/internal/stack/statistic"
	"github.com/fdmacd/fdmacd/sensing"
)

type weigher func(*sensing.Observation) float64

func (w weigher) Weigh(o *sensing.Observation) float64 { return w(o) }

type recorder struct {
	testing.TB
	complaints string
}

func (r *recorder) Errorf(format string, args ...any) {
	r.complaints += fmt.Sprintf(format, args...) + "\n"
}

func sound(o *sensing.Observation) float64 {
	if !(o.Energy > 0) {
		return math.NaN()
	}
	return o.Energy/o.Floors.Quiet.Power - 1.1*float64(o.Samples())
}

func TestEachFaultIsFound(t *testing.T) {
	var kept []complex64
	for want, w := range map[string]weigher{
		"":          sound,
		"allocates": func(o *sensing.Observation) float64 { kept = append(kept[:0], o.IQ...); return sound(o) },
		"changes":   func(o *sensing.Observation) float64 { clear(o.IQ); return sound(o) },
		"negative":  func(*sensing.Observation) float64 { return 0 },
		"NaN idle": func(o *sensing.Observation) float64 {
			if o.Energy > 2*o.Floors.Quiet.Power*float64(o.Samples()) {
				return 1
			}
			return -1
		},
	} {
		r := &recorder{TB: t}
		CheckStatistic(r, func(*fdmacd.Setup) (sensing.Statistic, error) { return w, nil }, fdmacd.Setup{})
		if !strings.Contains(r.complaints, want) || want == "" && r.complaints != "" {
			t.Errorf("want %q in %q", want, r.complaints)
		}
	}
}

func TestTheBuiltInStatisticsPass(t *testing.T) {
	for name, build := range map[string]func(s *fdmacd.Setup) sensing.Statistic{
		"subband": func(s *fdmacd.Setup) sensing.Statistic {
			return statistic.NewSubband(statistic.SubbandConfig{SampleRateHz: s.SampleRateHz, DetectSamples: s.DetectSamples})
		},
		"pilot": func(s *fdmacd.Setup) sensing.Statistic { return statistic.NewPilot(-2.69e6, s.SampleRateHz) },
		"pulse": func(s *fdmacd.Setup) sensing.Statistic { return statistic.NewPulse(s.SampleRateHz) },
	} {
		t.Run(name, func(t *testing.T) {
			CheckStatistic(t, func(s *fdmacd.Setup) (sensing.Statistic, error) { return build(s), nil }, fdmacd.Setup{})
		})
	}
}
