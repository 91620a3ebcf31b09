package roc

import (
	"slices"
	"strconv"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/sensing"
)

// points are the operating points of a curve.
type points struct {
	key string // the setting that differs between them
	// values are in order from the fewest alarms to the most.
	values []float64
	// settings has one entry for each value, and then the user's own.
	settings []*config.Config
}

var (
	usualAlarmLevels = []float64{0.5, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12}
	usualFalseAlarms = []float64{0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9}
)

func operatingPoints(c *config.Config, values []float64) (*points, error) {
	p := &points{key: "sensing.target_pf"}
	usual, configured := usualFalseAlarms, c.Sensing.TargetPf
	if sequential(c) {
		p.key, usual, configured = "sensing.alarm_level", usualAlarmLevels, c.Sensing.AlarmLevel
	}
	if values == nil {
		values = append(slices.Clone(usual), configured)
	}
	p.values = slices.Compact(slices.Sorted(slices.Values(values)))
	if sequential(c) {
		slices.Reverse(p.values)
	}
	for _, value := range p.values {
		at := c.Clone()
		if err := at.Set(p.key, strconv.FormatFloat(value, 'f', -1, 64)); err != nil {
			return nil, refuse("--points: %v", err)
		}
		at.Sensing.Threshold = config.ThresholdFalseAlarm
		// The cap must be the highest level. It has no say in when the first alarm comes.
		at.Sensing.CapLevel = max(at.Sensing.CapLevel, 2*value)
		if sequential(c) {
			at.Sensing.ConfirmLevel *= value / c.Sensing.AlarmLevel
		}
		p.settings = append(p.settings, at)
	}
	p.settings = append(p.settings, c)
	return p, nil
}

// detectors returns the daemon's detector at each operating point, and then as configured.
// All are clear, and have the same floors and design SNR.
func (p *points) detectors(l *layout) []sensing.Detector {
	detectors := make([]sensing.Detector, len(p.settings))
	for i, c := range p.settings {
		c = c.Clone()
		c.Radio.SampleRate = l.settings.Radio.SampleRate
		d := wiring.Sensor(c, wiring.Known{}).Detector
		d.SetFloors(l.sensor.Floors)
		d.SetDesign(l.sensor.Design)
		d.Assume()
		detectors[i] = d
	}
	return detectors
}
