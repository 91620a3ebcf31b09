package soapy

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	commonRateHz    = 6.25e6 // every listed device can make it
	rateTolerance   = 1e-6   // relative, and well inside an oscillator's own error
	gainToleranceDB = 1e-6
)

// Range is a span of values that a device offers. A Step of 0 means any value in it.
type Range struct {
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
	Step float64 `json:"step"`
}

func (r Range) finite() bool {
	return math.Abs(r.Min)+math.Abs(r.Max)+math.Abs(r.Step) <= math.MaxFloat64
}

// nearest returns the offered value closest to v, or v if nothing is known.
func nearest(ranges []Range, v float64) float64 {
	best := v
	for i, r := range ranges {
		if c := min(max(v, r.Min), r.Max); i == 0 || math.Abs(c-v) < math.Abs(best-v) {
			best = c
		}
	}
	return best
}

// setup applies a Config to a device that is not yet streaming.
type setup struct {
	driver
	cfg     Config
	caps    capabilities
	profile profile
}

// learn asks the device what it is.
func (s *setup) learn() (err error) {
	s.caps, err = s.describe()
	s.caps.driverKey, s.caps.hardwareKey = printable(s.caps.driverKey), printable(s.caps.hardwareKey)
	return err
}

func settingName(dir direction, q quantity) string {
	if q == gain {
		return [...]string{tx: "radio.tx_gain", rx: "radio.rx_gain"}[dir]
	}
	return "radio." + strings.ReplaceAll(q.String(), " ", "_")
}

func (q quantity) format(v float64) string {
	if q == gain {
		return strconv.FormatFloat(v, 'f', -1, 64) + "dB"
	}
	return strconv.FormatFloat(math.Round(v)/1e6, 'f', -1, 64) + "MHz"
}

func refuse(dir direction, q quantity, asked, works float64, reason string) error {
	name := settingName(dir, q)
	return &SettingError{name, q.format(asked), reason, name + "=" + q.format(works)}
}

func (s *setup) checkRange(dir direction, q quantity, v float64) error {
	ranges, err := s.ranges(dir, q)
	if err != nil {
		return err
	}
	if math.IsNaN(v) {
		return refuse(dir, q, v, nearest(ranges, 0), "is not a number")
	}
	if near := nearest(ranges, v); near != v {
		return refuse(dir, q, v, near, fmt.Sprintf("is outside the range of the device's %s %s", dir, q))
	}
	return nil
}

// apply sets a quantity, and returns what the device made of it.
func apply(d driver, dir direction, q quantity, v float64, args kwargs) (float64, error) {
	if err := d.set(dir, q, v, args); err != nil {
		return 0, err
	}
	return d.get(dir, q)
}

// tryRate returns the rate that the device makes of hz: that of the direction that is further off.
func (s *setup) tryRate(hz float64) (got float64, exact bool, err error) {
	// Setting one direction can move the other, so both are read afterwards.
	if err := cmp.Or(s.set(rx, sampleRate, hz, nil), s.set(tx, sampleRate, hz, nil)); err != nil {
		return 0, false, err
	}
	for _, dir := range []direction{tx, rx} {
		if got, err = s.get(dir, sampleRate); err != nil || !(math.Abs(got/hz-1) <= rateTolerance) {
			return got, false, err
		}
	}
	return got, true, nil
}

// setRate returns the rate with which the driver converts its times.
func (s *setup) setRate() (float64, error) {
	asked := s.cfg.SampleRateHz
	got, exact, err := s.tryRate(asked)
	if exact && s.profile.stampsAskedRate {
		return asked, nil
	}
	if exact {
		return got, nil
	}
	reason := "the device makes " + sampleRate.format(got) + " of it"
	if err != nil {
		reason = err.Error()
	}
	if _, works, _ := s.tryRate(commonRateHz); works {
		got = commonRateHz
	} else if err != nil {
		return 0, err
	}
	return 0, refuse(rx, sampleRate, asked, got, reason)
}

// chooseAntenna returns the antenna to use, or "" if the device has no choice.
func (s *setup) chooseAntenna(dir direction) (string, error) {
	setting, asked, usual := "radio.tx_antenna", s.cfg.TxAntenna, s.profile.txAntenna
	if dir == rx {
		setting, asked, usual = "radio.rx_antenna", s.cfg.RxAntenna, s.profile.rxAntenna
	}
	all := s.caps.channels[dir].antennas
	if len(all) == 0 && asked == "" {
		return "", nil
	}
	usable := slices.DeleteFunc(slices.Clone(all), func(name string) bool { return !s.profile.usable(dir, name) })
	if len(usable) == 0 {
		return "", &SettingError{Setting: setting, Value: asked, Reason: fmt.Sprintf("none of the %s antennas %q works in full duplex", dir, all)}
	}
	if asked != "" {
		if !slices.Contains(usable, asked) {
			reason := fmt.Sprintf("the %s antennas that work in full duplex are: %s", dir, strings.Join(usable, ", "))
			return "", &SettingError{setting, asked, reason, setting + "=" + usable[0]}
		}
		return asked, nil
	}
	current, err := s.antenna(dir)
	for _, name := range []string{usual, "Auto", current} {
		if slices.Contains(usable, name) {
			return name, err
		}
	}
	return usable[0], err
}

func (s *setup) connect(dir direction) (antenna string, err error) {
	if antenna, err = s.chooseAntenna(dir); err != nil || antenna == "" {
		return "", err
	}
	if err := s.setAntenna(dir, antenna); err != nil {
		return "", err
	}
	got, err := s.antenna(dir)
	if err == nil && got != antenna && antenna != "Auto" {
		err = fmt.Errorf("the device chose the %s antenna %q when asked for %q", dir, got, antenna)
	}
	return got, err
}

// spanHz is the width that holds the channel. Filters are centred on the oscillator, not on the channel.
func (s *setup) spanHz() float64 { return s.cfg.SampleRateHz + 2*math.Abs(s.cfg.TuneOffsetHz) }

func (s *setup) filter(dir direction) error {
	hz := s.cfg.BandwidthHz
	ranges, err := s.ranges(dir, bandwidth)
	if err != nil {
		return err
	}
	if hz != 0 {
		if err := s.checkRange(dir, bandwidth, hz); err != nil {
			return err
		}
		return s.set(dir, bandwidth, hz, nil)
	}
	hz = s.spanHz()
	if wide := slices.DeleteFunc(slices.Clone(ranges), func(r Range) bool { return r.Max < hz }); len(wide) > 0 {
		ranges = wide
	}
	hz = nearest(ranges, hz)
	if len(ranges) == 0 || hz <= 0 {
		return nil
	}
	return s.set(dir, bandwidth, hz, nil)
}

// setRxGain returns the gain as read back.
func (s *setup) setRxGain() (float64, error) {
	if err := s.disableAGC(); err != nil {
		return 0, err
	}
	if s.cfg.RxGainDB == nil {
		return s.get(rx, gain)
	}
	if err := s.checkRange(rx, gain, *s.cfg.RxGainDB); err != nil {
		return 0, err
	}
	return apply(s, rx, gain, *s.cfg.RxGainDB, nil)
}

// lowerTxGain sets the lowest transmit gain, and returns the range.
func lowerTxGain(d driver) (Range, error) {
	ranges, err := d.ranges(tx, gain)
	if err != nil {
		return Range{}, err
	}
	if !ranges[0].finite() {
		return Range{}, fmt.Errorf("the device gives its transmit gains as %g to %g dB", ranges[0].Min, ranges[0].Max)
	}
	return ranges[0], d.set(tx, gain, ranges[0].Min, nil)
}
