// Package calibration is the file that `fdmacd calibrate` writes and `fdmacd run` reads:
// what was measured on one radio with one set of the settings that move its noise floor.
package calibration

import (
	"fmt"
	"math"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio"
)

// version is the format that Save writes, and the newest that Load reads. Load ignores keys
// that it does not know, so only one that a node must not ignore needs a new version. Version 2
// adds the noise's shape.
const version = 2

// File is one calibration. A nil field was not set, or could not be measured.
type File struct {
	Version      int       `json:"version"`
	Device       string    `json:"device"`
	FrequencyHz  *float64  `json:"frequency_hz,omitempty"`
	TuneOffsetHz float64   `json:"tune_offset_hz,omitempty"`
	SampleRateHz float64   `json:"sample_rate_hz"`
	BandwidthHz  *float64  `json:"bandwidth_hz,omitempty"`
	RxGainDB     *float64  `json:"rx_gain_db,omitempty"`
	RxAntenna    string    `json:"rx_antenna,omitempty"`
	TxAntenna    string    `json:"tx_antenna,omitempty"`
	Date         time.Time `json:"date"`

	// NoiseDBFS is the quiet floor without DC. NoiseSpread is the variance of its window
	// energies over that of white noise.
	NoiseDBFS   float64 `json:"noise_dbfs"`
	NoiseSpread float64 `json:"noise_spread"`
	// NoiseShape is its spectrum, with the receiver's steady spurs.
	NoiseShape *Shape `json:"noise_shape,omitempty"`
	// DelaySamples runs from a transmitted sample to its leakage.
	DelaySamples *float64 `json:"delay_samples,omitempty"`
	// TurnaroundSeconds is the least radio.turnaround that the device kept.
	TurnaroundSeconds *float64 `json:"turnaround_s,omitempty"`

	// Gains rises. FullDuplexGainDB is the highest transmit gain at which full duplex
	// protects a primary user at DesignSNRDB.
	Gains            []Gain   `json:"gains,omitempty"`
	DesignSNRDB      float64  `json:"design_snr_db"`
	FullDuplexGainDB *float64 `json:"full_duplex_gain_db,omitempty"`

	// Zeta and Xi give the residual as I = Zeta·Ps^Xi, both over the noise, where Ps is
	// what Peer says of this node's signal.
	Zeta *float64 `json:"zeta,omitempty"`
	Xi   *float64 `json:"xi,omitempty"`
	Peer *Peer    `json:"peer,omitempty"`
	// PrimarySNRDB is the primary user's power over the noise at this node.
	PrimarySNRDB *float64 `json:"primary_snr_db,omitempty"`
}

// Gain is what the receiver hears of its own transmitter at one gain. Levels are over
// the quiet floor.
type Gain struct {
	GainDB float64 `json:"gain_db"`
	// LeakageDB is the power received before cancellation and ResidualDB that after it.
	// Both include the noise, so 0 dB is none.
	LeakageDB  float64 `json:"leakage_db"`
	ResidualDB float64 `json:"residual_db"`
	// WeakestPUDB is the weakest primary user that full duplex could protect, if any.
	WeakestPUDB *float64 `json:"weakest_pu_db,omitempty"`
	// PeakDBFS is the largest I or Q received.
	PeakDBFS float64 `json:"peak_dbfs"`
}

// Peer is this node's signal over the noise at its peer, at one transmit gain.
type Peer struct {
	SNRDB  float64 `json:"snr_db"`
	GainDB float64 `json:"gain_db"`
}

// New returns a calibration without measurements, for a device with these settings.
func New(c *config.Config, info radio.Info, date time.Time) *File {
	return &File{
		Version:      version,
		Device:       info.ID,
		FrequencyHz:  pointer(c.Radio.Frequency),
		SampleRateHz: info.SampleRateHz,
		TuneOffsetHz: float64(c.Radio.TuneOffset.Or(0)),
		BandwidthHz:  pointer(c.Radio.Bandwidth),
		RxGainDB:     pointer(c.Radio.RxGain),
		RxAntenna:    c.Radio.RxAntenna,
		TxAntenna:    c.Radio.TxAntenna,
		Date:         date.UTC().Truncate(time.Second),
		DesignSNRDB:  float64(c.Sensing.DesignSNR),
	}
}

func pointer[T ~float64](o config.Optional[T]) *float64 {
	if v, ok := o.Get(); ok {
		return new(float64(v))
	}
	return nil
}

// NoisePower returns the quiet floor as a mean of |x|².
func (f *File) NoisePower() float64 { return dsp.PowerRatio(f.NoiseDBFS) }

// Check returns a *config.Error if f was made for another device, or with another value
// of a setting that moves the floor. Warnings name the settings that ask more than was measured.
func (f *File) Check(c *config.Config, info radio.Info) (warnings []string, err error) {
	var problems []config.Problem
	differs := func(what, then, now string) {
		problems = append(problems, config.Problem{
			Key:   "sensing.calibration",
			Value: c.Sensing.Calibration,
			Cause: fmt.Sprintf("made for %s %s, not %s: run `fdmacd calibrate` with these settings", what, then, now),
		})
	}
	name := func(what, then, now string) {
		if then != now {
			differs(what, quoted(then), quoted(now))
		}
	}
	hertz := func(what string, then, now *float64) {
		if !same(then, now, 1) {
			differs(what, text[config.Hertz](then), text[config.Hertz](now))
		}
	}
	now := New(c, info, f.Date)
	name("device", f.Device, now.Device)
	hertz("radio.frequency", f.FrequencyHz, now.FrequencyHz)
	hertz("radio.tune_offset", &f.TuneOffsetHz, &now.TuneOffsetHz)
	hertz("radio.sample_rate", &f.SampleRateHz, &now.SampleRateHz)
	hertz("radio.bandwidth", f.BandwidthHz, now.BandwidthHz)
	if !same(f.RxGainDB, now.RxGainDB, 1e-3) {
		differs("radio.rx_gain", text[config.Decibels](f.RxGainDB), text[config.Decibels](now.RxGainDB))
	}
	name("radio.rx_antenna", f.RxAntenna, now.RxAntenna)
	name("radio.tx_antenna", f.TxAntenna, now.TxAntenna)
	if problems != nil {
		return nil, &config.Error{Problems: problems}
	}
	return f.Warnings(c), nil
}

// Warnings names the settings that ask more of the radio than was measured.
func (f *File) Warnings(c *config.Config) []string {
	var warnings []string
	if f.TurnaroundSeconds != nil {
		measured := time.Duration(*f.TurnaroundSeconds * float64(time.Second)).Round(time.Microsecond)
		if c.Radio.Turnaround < measured {
			warnings = append(warnings, fmt.Sprintf(
				"radio.turnaround is %v but this radio needed %v: bursts will be late; raise it on every node",
				c.Radio.Turnaround, measured))
		}
	}
	gain, set := c.Radio.TxGain.Get()
	switch {
	case len(f.Gains) == 0:
	case f.FullDuplexGainDB == nil:
		warnings = append(warnings, fmt.Sprintf(
			"at no calibrated gain could full duplex protect a primary user at %v", config.Decibels(f.DesignSNRDB)))
	case set && float64(gain) > *f.FullDuplexGainDB+1e-3:
		warnings = append(warnings, fmt.Sprintf(
			"radio.tx_gain is %v, above %v, the highest gain at which calibration found full duplex to work",
			gain, config.Decibels(*f.FullDuplexGainDB)))
	}
	return warnings
}

func same(a, b *float64, tolerance float64) bool {
	if a == nil || b == nil {
		return a == b
	}
	return math.Abs(*a-*b) <= tolerance
}

// quoted makes a name from a file short, and safe to print on a terminal.
func quoted(name string) string {
	if name == "" {
		return "unset"
	}
	return fmt.Sprintf("%.80q", name)
}

func text[T interface {
	~float64
	fmt.Stringer
}](v *float64) string {
	if v == nil {
		return "unset"
	}
	return T(*v).String()
}
