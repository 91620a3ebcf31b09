// Package model is the analysis of Tan and Le (arXiv:1506.08328): the thresholds of their
// detectors, and the normalised throughput of the full-duplex protocol and of a half-duplex
// baseline. docs/concepts/analysis.md defines it.
package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fdmacd/fdmacd/config"
)

// Params are the inputs of the analysis. Times are in seconds, and levels over the noise.
// FragmentS must not exceed IdleMinS or ActiveMinS, and the baseline needs
// 0 < HDSensingS < FragmentS.
type Params struct {
	FragmentS    float64 `json:"fragment_s"`        // T
	Fragments    int     `json:"fragments"`         // K
	Window       int     `json:"contention_window"` // W
	Pairs        int     `json:"su_pairs"`          // n
	TxPowerDB    float64 `json:"tx_power_db"`       // Ps
	PrimarySNRDB float64 `json:"pu_snr_db"`
	Zeta         float64 `json:"si_zeta"`
	Xi           float64 `json:"si_xi"`
	TargetPd     float64 `json:"target_pd"`
	SampleRateHz float64 `json:"sample_rate_hz"`
	IdleMinS     float64 `json:"idle_min_s"`
	IdleMeanS    float64 `json:"idle_exp_mean_s"`
	ActiveMinS   float64 `json:"active_min_s"`
	ActiveMeanS  float64 `json:"active_exp_mean_s"`
	SlotS        float64 `json:"slot_s"`
	SIFSS        float64 `json:"sifs_s"`
	DIFSS        float64 `json:"difs_s"`
	RTSS         float64 `json:"rts_s"`
	CTSS         float64 `json:"cts_s"`
	HDSensingS   float64 `json:"hd_sensing_s"` // Ts
}

// FromConfig maps settings to the analysis, including those that the daemon would refuse.
// An error is a *config.Error. A mac.hd_sensing that was left to fit, and is not below
// the fragment, becomes half of the fragment.
func FromConfig(c *config.Config) (Params, error) {
	slot, sifs, difs := c.Spacing()
	p := Params{
		FragmentS: c.MAC.Fragment.Seconds(), Fragments: c.MAC.Fragments, Window: c.MAC.Window, Pairs: c.Channel.Pairs,
		TxPowerDB: float64(c.Channel.LinkSNR()), PrimarySNRDB: float64(c.Primary.SNR), Zeta: c.Channel.Zeta, Xi: c.Channel.Xi,
		TargetPd: c.Sensing.TargetPd, SampleRateHz: float64(c.Radio.SampleRate),
		IdleMinS: c.Primary.IdleMin.Seconds(), IdleMeanS: c.Primary.MeanIdle().Seconds(),
		ActiveMinS: c.Primary.ActiveMin.Seconds(), ActiveMeanS: c.Primary.ActiveMean.Seconds(),
		SlotS: slot.Seconds(), SIFSS: sifs.Seconds(), DIFSS: difs.Seconds(),
		RTSS: c.Model.RTS.Seconds(), CTSS: c.Model.CTS.Seconds(), HDSensingS: c.MAC.HDSensing.Seconds(),
	}
	var problems []config.Problem
	if key, longest := LongestFragment(c); c.MAC.Fragment > longest {
		problems = append(problems, config.Problem{
			Key: "mac.fragment", Value: c.MAC.Fragment.String(), Fix: key + "=" + c.MAC.Fragment.String(),
			Cause: fmt.Sprintf("over %s (%v): the analysis lets the primary user switch at most once in a fragment", key, longest),
		})
	}
	if dutyIsRefused(c) {
		problems = append(problems, config.Problem{
			Key: "primary.duty", Value: fmt.Sprint(c.Primary.Duty.Value), Fix: "primary.duty=",
			Cause: fmt.Sprintf("no idle period of primary.idle_min (%v) or more, and of a day or less, gives it", c.Primary.IdleMin),
		})
	}
	if c.MAC.HDSensing >= c.MAC.Fragment {
		p.HDSensingS = p.FragmentS / 2
		if leftToFit := c.Timing().HDSensing != c.Samples(c.MAC.HDSensing); !leftToFit {
			problems = append(problems, config.Problem{
				Key: "mac.hd_sensing", Value: c.MAC.HDSensing.String(), Fix: "mac.hd_sensing=" + (c.MAC.Fragment / 2).String(),
				Cause: fmt.Sprintf("not below mac.fragment (%v), so the baseline would never transmit", c.MAC.Fragment),
			})
		}
	}
	if problems != nil {
		return Params{}, &config.Error{Problems: problems}
	}
	return p, nil
}

// dutyIsRefused picks out the one rule of Check that the analysis needs too.
func dutyIsRefused(c *config.Config) bool {
	if !c.Primary.Duty.IsSet {
		return false
	}
	_, err := c.Check(config.VirtualTime)
	refusal, ok := errors.AsType[*config.Error](err)
	return ok && slices.ContainsFunc(refusal.Problems, func(p config.Problem) bool { return p.Key == "primary.duty" })
}

// LongestFragment returns the longest fragment that the analysis allows, and the key that sets it.
func LongestFragment(c *config.Config) (key string, longest time.Duration) {
	if c.Primary.IdleMin < c.Primary.ActiveMin {
		return "primary.idle_min", c.Primary.IdleMin
	}
	return "primary.active_min", c.Primary.ActiveMin
}

func (p Params) signal() float64  { return config.Decibels(p.TxPowerDB).Linear() }
func (p Params) primary() float64 { return config.Decibels(p.PrimarySNRDB).Linear() }

func (p Params) selfInterference() float64 { return p.Zeta * math.Pow(p.signal(), p.Xi) }

// overheadS is when data starts after a backoff of so many slots.
func (p Params) overheadS(slots int) float64 {
	return float64(slots)*p.SlotS + p.DIFSS + p.RTSS + p.CTSS + 2*p.SIFSS
}
