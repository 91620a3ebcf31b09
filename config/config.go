// Package config holds fdmacd's settings: their schema, units and profiles, the
// rules that tie them together, and the timings derived from them.
//
// [Load] checks syntax and each key's own range, so that the analysis can
// evaluate settings that no radio should run. [Config.Check] applies the rules
// between keys. docs/reference/settings.md describes every key.
package config

import (
	"net/netip"
	"slices"
	"time"

	"github.com/fdmacd/fdmacd/internal/stack/extension"
)

// Config is a complete set of settings. Obtain one from [Load] or [Default].
// Fields are named after their keys. One that is assigned directly escapes the check
// of its key's range, which [Config.Set] applies.
type Config struct {
	// Profile names the defaults in use. It never selects behaviour.
	Profile  string
	Radio    Radio
	PHY      PHY
	MAC      MAC
	Sensing  Sensing
	Port     Port
	Channel  Channel
	Primary  Primary
	Model    Model
	HTTP     HTTP
	Snapshot Snapshot
	Control  Control

	// Extensions holds the statistics and policies that the program adds. The root package sets it,
	// and its type is no part of the public interface.
	Extensions extension.Set

	// given records where keys were set. It is replaced, never changed, so copies may share it.
	given map[string]assignment
}

// Radio chooses and tunes the device.
type Radio struct {
	Driver        Driver
	Args          string
	Ether         string
	Node          Optional[int]
	Frequency     Optional[Hertz]
	TuneOffset    Optional[Hertz] // signed
	TxGain        Optional[Decibels]
	MaxTxGain     Optional[Decibels]
	RxGain        Optional[Decibels]
	TxAntenna     string
	RxAntenna     string
	Bandwidth     Optional[Hertz]
	SampleRate    Hertz
	Turnaround    time.Duration
	WriteAhead    time.Duration
	AllowUnlisted bool
	Priority      int // SCHED_FIFO; 0 for none
	CPUs          CPUs
	LockMemory    bool
}

// PHY sets the modulation.
type PHY struct {
	Rate int // the 802.11a name, 6 to 54, or RateAuto
}

// MAC holds the protocol's parameters, which a whole network shares.
type MAC struct {
	Address    Optional[Address]
	Mode       Mode
	Fragment   time.Duration // T
	Fragments  int           // K
	Evacuation time.Duration // T_eva
	Window     int           // W
	Stages     int           // m
	Retries    int
	// Slot, SIFS and DIFS are derived unless given: read them through
	// Config.Timing or Config.Spacing.
	Slot      Optional[time.Duration]
	SIFS      Optional[time.Duration]
	DIFS      Optional[time.Duration]
	HDSensing time.Duration // Ts; the fallback may use another, which Config.Timing gives
	Clearance bool
	Policy    Policy

	TwoWay      bool
	LowLatency  bool
	Aggregation bool

	HoldOff       time.Duration
	NonOccupancy  Optional[time.Duration]
	Notices       bool
	NoticeTimeout time.Duration
	// Gap and Burst are derived unless given: read them through Config.Gaps.
	Gap   Optional[time.Duration]
	Burst Optional[time.Duration]
}

// Sensing says how the primary user is detected.
type Sensing struct {
	Detector      Detector
	Threshold     Threshold
	TargetPd      float64
	TargetPf      float64
	DesignSNR     Decibels
	AlarmLevel    float64 // log-likelihood ratio, like the next two
	DoubtLevel    float64
	CapLevel      float64
	Statistics    Statistics
	Socket        string
	SocketTimeout time.Duration
	ConfirmLevel  float64 // log-likelihood ratio
	PilotOffset   Hertz   // signed
	Floor         Floor
	Listen        Optional[time.Duration]
	Calibration   string
	Canceller     bool
	Fallback      Fallback
	Settle        time.Duration
	MaxDrift      Decibels // a minute
}

// Port says where packets come from and go to.
type Port struct {
	Kind    PortKind
	Peer    Optional[Address]
	Size    int               // bytes
	Rate    Optional[float64] // packets a second
	Pattern Pattern
	Name    string
	Address Optional[netip.Prefix]
	Listen  string
	Forward string
	Queue   int // packets
}

// Channel is what the loopback simulates and the model assumes.
type Channel struct {
	Clock           Clock
	Pairs           int
	Flows           Flows
	SNR             Decibels // before TxPower, like Links and Leakage: read it through LinkSNR
	Links           Links
	TxPower         Decibels
	Fading          Fading
	Doppler         Hertz
	ClockOffset     PartsPerMillion
	Noise           Decibels // dBFS
	FrequencyOffset Hertz
	Delay           time.Duration
	Interference    Interference
	Leakage         Decibels
	Distortion      Decibels // -Inf for off, like Image, TxNoise, DC, IdleCarrier and Transient
	Image           Decibels
	TxNoise         Decibels
	EchoDelay       float64 // samples
	Drift           float64 // degrees a second
	PathChange      Optional[time.Duration]
	Zeta            float64
	Xi              float64
	DC              Optional[Decibels] // derived unless given: read it through DCOffset
	NoiseColour     Decibels
	GainDrift       Decibels // a minute
	IdleCarrier     Decibels
	Transient       Decibels
	NoticeLoss      float64 // a share
}

// DCOffset returns the power of a receiver's DC offset over the noise, given or derived.
func (c Channel) DCOffset() Decibels {
	if c.Interference == InterferenceLeakage {
		return c.DC.Or(10)
	}
	return c.DC.Or(off)
}

// Primary describes the simulated primary user.
type Primary struct {
	Enabled     bool
	SNR         Decibels
	Waveform    Waveform
	Speaker     Speaker
	Offset      Offset
	Resample    bool
	Fading      Fading
	Doppler     Hertz
	Duty        Optional[float64]
	IdleMin     time.Duration
	IdleMean    time.Duration // unless Duty is set: read it through MeanIdle
	ActiveMin   time.Duration // a radar may need more: read it through ShortestActive
	ActiveMean  time.Duration
	StartActive bool
}

// Model holds airtimes for the analysis and the event engine.
type Model struct {
	RTS time.Duration
	CTS time.Duration
}

// HTTP configures the daemon's server.
type HTTP struct {
	Listen string // host:port; empty for no server
}

// Control configures the socket through which a running daemon is steered.
type Control struct {
	Socket string // empty for none
}

// Snapshot configures the ring of recent samples.
type Snapshot struct {
	Dir    string
	Length time.Duration // 0 for no ring
	Max    int           // snapshots of missed deadlines in one run
}

func (c *Config) isGiven(key string) bool {
	_, given := c.given[key]
	return given
}

// Clone returns an independent copy.
func (c *Config) Clone() *Config { return new(*c) }

// Equal reports whether every key has the same value in both, wherever it was given.
func (c *Config) Equal(other *Config) bool {
	return slices.EqualFunc(c.settings(), other.settings(), func(a, b setting) bool {
		return a.format() == b.format()
	})
}

// WantsHardware reports whether the settings ask for a real radio.
func (r Radio) WantsHardware() bool {
	return r.Driver == DriverSoapy || r.Driver == DriverAuto && r.Args != ""
}
