package roc

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// Result is a measurement. docs/reference/roc.md describes its keys.
type Result struct {
	Detector   config.Detector    `json:"detector"`
	Statistics []config.Statistic `json:"statistics,omitempty"`
	Sequential bool               `json:"sequential"`
	// Parameter is the setting of which the Points are values.
	Parameter     string     `json:"parameter"`
	Primary       Primary    `json:"primary"`
	Transmitting  bool       `json:"transmitting"`
	Recording     *Recording `json:"recording,omitempty"`
	SampleRateHz  float64    `json:"sample_rate_hz"`
	WindowSeconds float64    `json:"window_s"`
	WindowSamples int64      `json:"window_samples"`
	Trials        int        `json:"trials"`
	Floors        Floors     `json:"floors"`
	DesignSNRdB   float64    `json:"design_snr_db"`
	// NoTheory says why some or all of the theory is left out.
	NoTheory string `json:"no_theory,omitempty"`

	// Points are in rising order of false alarms. Configured is the detector as the settings have it.
	Points     []Point `json:"points"`
	Configured Point   `json:"configured"`
	Curves     []Curve `json:"curves"`
	// Warnings say what the figures cannot be trusted for.
	Warnings []string `json:"warnings,omitempty"`

	// theory is the configured detector's Pd, on a grid of SNRs that is fine enough to draw.
	theory struct{ snrDB, pd []float64 }
}

// Primary says what kind of primary user was looked for.
type Primary struct {
	Waveform config.Waveform `json:"waveform"`
	Fading   config.Fading   `json:"fading"`
}

// Recording describes the recorded noise.
type Recording struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"duration_s"`
	// Windows counts those that do not overlap, and are free of bursts.
	Windows    int     `json:"windows"`
	BurstShare float64 `json:"burst_share"`
}

// Floors are what the detector weighed the samples against.
type Floors struct {
	NoiseDBFS float64 `json:"noise_dbfs"`
	// ResidualDB is the transmitting floor over the noise floor.
	ResidualDB *float64 `json:"residual_db,omitempty"`
	// Spread and Error are as in sensing.Floor, for the floor of the windows. An exact one has no Error.
	Spread float64 `json:"spread"`
	Error  float64 `json:"error"`
	// HeardDBFS is the mean power of the windows without a primary user, if any was sensed.
	HeardDBFS *float64 `json:"heard_dbfs,omitempty"`
}

// Point is one operating point, in noise alone.
type Point struct {
	// Value is that of the Parameter. The configured point has none.
	Value float64 `json:"value,omitempty"`
	// ThresholdDBFS is the mean power over which a window is busy, or a block adds evidence. It
	// is nil if any power is.
	ThresholdDBFS  *float64    `json:"threshold_dbfs,omitempty"`
	Pf             Probability `json:"pf"`
	FalseAlarmTime *MeanTime   `json:"between_false_alarms_s,omitempty"`
}

// Curve is the outcome at one SNR. Its lists have an entry for each of the Result's Points.
type Curve struct {
	SNRdB      float64     `json:"snr_db"`
	Pf         []float64   `json:"pf"`
	Pd         []float64   `json:"pd"`
	Points     []Detection `json:"points"`
	Configured Detection   `json:"configured"`
}

// Detection is one operating point, with the primary user.
type Detection struct {
	Pd    Probability `json:"pd"`
	Delay *MeanTime   `json:"delay_s,omitempty"`
}

func newResult(p *Plan, l *layout, at *points, noise *bank, signals []*bank) *Result {
	c, floors := l.settings, l.sensor.Floors
	r := &Result{
		Detector: c.Sensing.Detector, Statistics: c.Statistics(), Sequential: sequential(c), Parameter: at.key,
		Primary: Primary{c.Primary.Waveform, c.Primary.Fading}, Transmitting: p.Transmitting, Recording: l.recording,
		SampleRateHz: float64(c.Radio.SampleRate), WindowSeconds: c.Seconds(l.window), WindowSamples: l.window, Trials: len(l.starts),
		Floors: Floors{
			NoiseDBFS: dsp.Decibels(floors.Quiet.Power), Spread: max(l.floor().Spread, 1), Error: l.floor().Error,
			HeardDBFS: level(noise.energy / float64(noise.clock-noise.unsensed)),
		},
		DesignSNRdB: dsp.Decibels(l.sensor.Design), NoTheory: cmp.Or(l.noTheory, whyNoSignalTheory(c)), Warnings: l.warnings,
	}
	if p.Transmitting {
		r.Floors.ResidualDB = level(floors.Own.Power / floors.Quiet.Power)
	}
	if c.Primary.Fading != config.FadingNone {
		r.warn("the trials follow one another through the fades, so they are not independent, and the intervals of Pd are too narrow")
	}
	r.addNoise(at, noise)
	for i, b := range signals {
		r.addCurve(at, b, p.SNRsDB[i])
	}
	r.addTheoryBySNR(at, noise, slices.Min(p.SNRsDB), slices.Max(p.SNRsDB))
	if r.NoTheory == "" && (r.Points[0].Pf.Theory == nil || r.Configured.Pf.Theory == nil) {
		r.NoTheory = "the alarm level is too many steps of the evidence away, or the evidence is no plain sum"
	}
	return r
}

// level returns a power in decibels, or nil if it has none.
func level(power float64) *float64 { return summary.Finite(dsp.Decibels(power)) }

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func (r *Result) warnIfUnsensed(b *bank, when string) {
	if b.unsensed > 0 {
		r.warn("%s, %.3g%% of the samples were clipped or stuck; a window with any counts as an alarm, and theory is left out", when, 100*float64(b.unsensed)/float64(b.clock))
	}
}

func (r *Result) addNoise(at *points, b *bank) {
	r.warnIfUnsensed(b, "in noise alone")
	for i, p := range b.probes {
		theory := b.expect(at.settings[i], p.detector, math.Inf(-1))
		point := Point{ThresholdDBFS: level(p.detector.Threshold(b.label, b.window)), Pf: newProbability(p.alarms, r.Trials, theory.alarm)}
		if r.Sequential {
			point.FalseAlarmTime = newFalseAlarmTime(p.steadyAlarms, b.settings.Seconds(b.clock), theory.waitSeconds)
		}
		if i == len(at.values) {
			r.Configured = point
			return
		}
		point.Value = at.values[i]
		r.Points = append(r.Points, point)
	}
}

func (r *Result) addCurve(at *points, b *bank, snrDB float64) {
	r.warnIfUnsensed(b, fmt.Sprintf("at %g dB", snrDB))
	curve := Curve{SNRdB: snrDB}
	for i, p := range b.probes {
		theory := b.expect(at.settings[i], p.detector, snrDB)
		found := Detection{Pd: newProbability(p.alarms, r.Trials, theory.alarm)}
		if r.Sequential {
			found.Delay = newDelay(p.alarms, r.Trials, b.settings.Seconds(p.waited), theory.waitSeconds)
		}
		if i == len(at.values) {
			curve.Configured = found
			break
		}
		curve.Points = append(curve.Points, found)
		curve.Pf, curve.Pd = append(curve.Pf, r.Points[i].Pf.Measured), append(curve.Pd, found.Pd.Measured)
	}
	r.Curves = append(r.Curves, curve)
}

func (r *Result) addTheoryBySNR(at *points, b *bank, fromDB, toDB float64) {
	const steps = 40
	configured := len(at.values)
	for i := range steps + 1 {
		snrDB := fromDB + (toDB-fromDB)*float64(i)/steps
		if pd := b.expect(at.settings[configured], b.probes[configured].detector, snrDB).alarm; pd != nil {
			r.theory.snrDB, r.theory.pd = append(r.theory.snrDB, snrDB), append(r.theory.pd, *pd)
		}
	}
}
