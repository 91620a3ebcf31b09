package config

import (
	"cmp"
	"math"
	"strconv"

	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/mac"
)

// closingFrameSamples is the frame that ends a reservation.
const closingFrameSamples = 600

func slowestRate() int { return int(phy.Rates[0]) }
func fastestRate() int { return int(phy.Rates[len(phy.Rates)-1]) }

// rateOr returns the fixed rate, or the given one for RateAuto, which is 0.
func (p plan) rateOr(auto int) int { return cmp.Or(p.PHY.Rate, auto) }

// frameFits refuses a span that holds no frame at any rate that the node may use.
func frameFits(p plan) *finding { return p.frameFitsIn(p.MAC.Mode, p.rateOr(fastestRate())) }

// frameFitsAtWorst warns of one that holds none at the slowest, or after falling back to half duplex.
func frameFitsAtWorst(p plan) *finding {
	if frameFits(p) != nil {
		return nil
	}
	mode := ModeFD
	if p.canUseHD() {
		mode = ModeHD
	}
	return p.frameFitsIn(mode, p.rateOr(slowestRate()))
}

func (p plan) frameFitsIn(mode Mode, rate int) *finding {
	if p.Port.Kind == PortNone || mode == ModeHD && hdSensingWithinFragment(p) != nil {
		return nil
	}
	need := int64(phy.Airtime(phy.Rate(rate), p.Port.Size+mac.DataOverheadBytes)) + closingFrameSamples
	k := int64(p.MAC.Fragments)
	span, room, fragment := "a reservation (mac.fragments of them)", k*p.t.Fragment, (need+k-1)/k
	if mode == ModeHD {
		span, room, fragment = "in half duplex, what is left after mac.hd_sensing", p.t.Fragment-p.t.HDSensing, need+p.t.HDSensing
	}
	if room >= need {
		return nil
	}
	f := blame("mac.fragment", "%s cannot hold a packet of port.size (%d) at rate %d and a closing frame, which take %v", span, p.Port.Size, rate, p.atLeast(need)).
		tryTime("mac.fragment", p.atLeast(fragment))
	if mode == ModeHD { // a fitted sensing time grows with the fragment
		f.tryTime("mac.fragment", p.atLeast(need+min(need, p.Samples(p.MAC.HDSensing))))
	}
	for size := p.Port.Size / 2; size >= minPacketBytes; size /= 2 {
		f.try("port.size", strconv.Itoa(size))
	}
	return f
}

func linkCarriesRate(p plan) *finding {
	if !p.simulated {
		return nil
	}
	const marginDB = 2 // over where one frame in ten is lost
	for i, rate := range phy.Rates {
		need := Decibels(math.Ceil(2*(rate.SensitivityDB()+marginDB)) / 2)
		if int(rate) != p.rateOr(slowestRate()) || p.Channel.LinkSNR() >= need {
			continue
		}
		f := blame("channel.snr", "rate %d needs about %v, or frames will be lost", rate, need)
		for slower := i - 1; slower >= 0; slower-- {
			f.try("phy.rate", strconv.Itoa(int(phy.Rates[slower])))
		}
		return f.try("channel.snr", (need - p.Channel.TxPower).String())
	}
	return nil
}

func offsetIsTrackable(p plan) *finding {
	// The short training field repeats every 16 samples, so its phase wraps at half a turn in 16.
	limit := p.Radio.SampleRate / 32
	if !p.simulated || p.Channel.FrequencyOffset < limit {
		return nil
	}
	return blame("channel.frequency_offset", "a receiver can correct less than %v at this sample rate", limit).
		try("channel.frequency_offset", Hertz(math.Floor(float64(limit)/2)).String())
}

func bandwidthPassesSignal(p plan) *finding {
	occupied := p.Radio.SampleRate * 53 / 64 // subcarriers -26 to 26 of 64
	if !p.hardware || p.Radio.Bandwidth.Or(occupied) >= occupied {
		return nil
	}
	return blame("radio.bandwidth", "narrower than the signal (%v)", occupied).try("radio.bandwidth", p.Radio.SampleRate.String())
}

func tuneOffsetLeavesChannel(p plan) *finding {
	offset, edge := p.Radio.TuneOffset.Or(0), p.Radio.SampleRate/2
	if !p.hardware || offset == 0 || max(offset, -offset) > edge {
		return nil
	}
	return blame("radio.tune_offset", "not over half the sample rate (%v), so the oscillator's carrier and the IQ image stay in the channel, where they can hide a primary user", edge).
		try("radio.tune_offset", (p.Radio.SampleRate * 3 / 4).String())
}
