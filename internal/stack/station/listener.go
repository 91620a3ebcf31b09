package station

import (
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/internal/stack/sensor/floor"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// DetectorView is a detector as those see it who may not steer it.
type DetectorView interface {
	State() sensing.State
	Threshold(l sensing.Label, samples int64) float64
}

// Listener is the sensing half of a Station. On its own, with no MAC, it judges a recording.
type Listener struct {
	sensor *sensor.Sensor
	// What has passed between the sensor and the canceller so far.
	retrains, fits uint64
	uncancelled    bool
}

// NewListener returns a listener that starts busy, as a node does, or else clear.
func NewListener(cfg sensor.Config, startClear bool) *Listener {
	l := &Listener{sensor: sensor.New(cfg)}
	if startClear {
		l.sensor.AssumeIdle()
	}
	return l
}

// Hear puts received samples through a front end, and returns them cancelled. All that the
// sensor and the front end need of each other passes here.
func (l *Listener) Hear(front *frontend.FrontEnd, start int64, x []complex64) []complex64 {
	if retrains := l.sensor.Retrains(); retrains != l.retrains {
		l.retrains = retrains
		front.Retrain()
	}
	clean := front.Clean(start, x)
	if status := front.Canceller(); status.Fits != l.fits {
		l.fits = status.Fits
		l.sensor.SetLeaks(status.Leaks)
		l.sensor.Refitted(status.ResidualPower, status.Improvement)
	}
	l.uncancelled = front.Untrained() && !l.sensor.OwnExact()
	front.Search(start, clean, l.sensor.NoiseFloor())
	return clean
}

// Observe weighs the next block.
func (l *Listener) Observe(b frontend.Block) {
	switch {
	case b.Label != sensing.Own:
	case l.uncancelled: // it does not even show the transmitting floor
		b.Label = sensing.Unsensed
	case b.Purpose == burst.Recorded && l.sensor.Mode() != mac.FullDuplex:
		b.Purpose = burst.Blind
	}
	l.sensor.Observe(b.Block, b.Purpose, b.Detail)
}

// Detector returns the sensor, to look at. Converting its Detector instead would allocate.
func (l *Listener) Detector() DetectorView { return l.sensor }

// Signal returns the primary user that the sensor has found, if any.
func (l *Listener) Signal() sensing.Signal {
	signal, _ := l.sensor.Finding()
	return signal
}

// Report returns what the sensor knows.
func (l *Listener) Report() sensor.Report { return l.sensor.Report() }

// NoiseTracker returns the noise floor as it stands, for a Listener on another clock.
func (l *Listener) NoiseTracker() floor.Tracker { return l.sensor.NoiseTracker() }
