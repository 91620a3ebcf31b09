package config

import (
	"net"

	"github.com/fdmacd/fdmacd/dsp"
)

// Hertz is a frequency or a sample rate.
type Hertz float64

// Decibels is a power ratio.
type Decibels float64

// Linear returns the ratio of powers.
func (d Decibels) Linear() float64 { return dsp.PowerRatio(float64(d)) }

// PartsPerMillion is a relative difference between two rates.
type PartsPerMillion float64

// String returns a spelling that parses back to exactly p, such as 20ppm.
func (p PartsPerMillion) String() string { return formatNumber(float64(p)) + "ppm" }

// Optional is the value of a key that may be unset. The zero value is unset.
type Optional[T any] struct {
	Value T
	IsSet bool
}

// Some returns an Optional that is set to v.
func Some[T any](v T) Optional[T] { return Optional[T]{v, true} }

// Get returns the value and whether it is set.
func (o Optional[T]) Get() (T, bool) { return o.Value, o.IsSet }

// Or returns the value, or fallback if it is unset.
func (o Optional[T]) Or(fallback T) T {
	if o.IsSet {
		return o.Value
	}
	return fallback
}

// Address is a MAC address.
type Address [6]byte

var broadcast = Address{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}

// IsBroadcast reports whether a is ff:ff:ff:ff:ff:ff.
func (a Address) IsBroadcast() bool { return a == broadcast }

// String returns "broadcast", or the usual form with colons.
func (a Address) String() string {
	if a.IsBroadcast() {
		return "broadcast"
	}
	return net.HardwareAddr(a[:]).String()
}

// RateAuto is the PHY.Rate that leaves the choice to the node.
const RateAuto = 0

// Floor is the value of sensing.floor.
type Floor struct {
	Kind FloorKind
	DBFS Decibels // only for FloorStated
}

// FloorKind says where the noise floor comes from.
type FloorKind string

// The kinds of sensing.floor.
const (
	FloorAuto   FloorKind = "auto"   // the calibration file, else learnt
	FloorGiven  FloorKind = "given"  // the loopback's true value
	FloorStated FloorKind = "stated" // Floor.DBFS
)

// Driver is the value of radio.driver.
type Driver string

// The values of radio.driver.
const (
	DriverAuto     Driver = "auto"
	DriverSoapy    Driver = "soapy"
	DriverLoopback Driver = "loopback"
)

// Mode is the value of mac.mode.
type Mode string

// The values of mac.mode.
const (
	ModeFD Mode = "fd"
	ModeHD Mode = "hd"
)

// Threshold is the value of sensing.threshold.
type Threshold string

// The values of sensing.threshold.
const (
	ThresholdFalseAlarm Threshold = "false_alarm"
	ThresholdDetection  Threshold = "detection"
)

// Fallback is the value of sensing.fallback.
type Fallback string

// The values of sensing.fallback.
const (
	FallbackHD     Fallback = "hd"
	FallbackSilent Fallback = "silent"
	FallbackNone   Fallback = "none"
)

// PortKind is the value of port.kind.
type PortKind string

// The values of port.kind.
const (
	PortGenerator PortKind = "generator"
	PortTAP       PortKind = "tap"
	PortUDP       PortKind = "udp"
	PortNone      PortKind = "none"
)

// Clock is the value of channel.clock.
type Clock string

// The values of channel.clock.
const (
	ClockPaced  Clock = "paced"
	ClockStrict Clock = "strict"
)

// Interference is the value of channel.interference.
type Interference string

// The values of channel.interference.
const (
	InterferenceLeakage  Interference = "leakage"
	InterferenceResidual Interference = "residual"
)

// Pattern is the value of port.pattern.
type Pattern string

// The values of port.pattern.
const (
	PatternConstant Pattern = "constant"
	PatternPoisson  Pattern = "poisson"
)

// Fading is the value of channel.fading and of primary.fading.
type Fading string

// The values of channel.fading. primary.fading takes the first two.
const (
	FadingNone     Fading = "none"
	FadingRayleigh Fading = "rayleigh"
	FadingEPA      Fading = "epa"
	FadingEVA      Fading = "eva"
)
