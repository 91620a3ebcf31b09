package soapy

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// A direction, the flags and the codes have the values of SoapySDR's Constants.h and Errors.h.
type direction int

const (
	tx direction = 0
	rx direction = 1
)

func (d direction) String() string { return [...]string{tx: "transmit", rx: "receive"}[d] }

const (
	flagEndBurst      = 2
	flagHasTime       = 4
	flagMoreFragments = 32

	codeTimeout      = -1
	codeStreamError  = -2
	codeCorruption   = -3
	codeOverflow     = -4
	codeNotSupported = -5
	codeTimeError    = -6
	codeUnderflow    = -7
)

func codeName(code int) string {
	names := [...]string{"time-out", "stream error", "corruption", "overflow", "not supported", "time error", "underflow"}
	if i := -code - 1; 0 <= i && i < len(names) {
		return names[i]
	}
	return fmt.Sprintf("code %d", code)
}

// A quantity is a numeric setting of a channel.
type quantity int

const (
	gain quantity = iota
	frequency
	sampleRate
	bandwidth
	// oscillator and mixer are the analog and the digital part of the frequency. Only the mixer can be set.
	oscillator
	mixer
)

func (q quantity) String() string {
	return [...]string{"gain", "frequency", "sample rate", "bandwidth", "oscillator", "digital mixer"}[q]
}

// driver is channel 0 of an open SoapySDR device.
type driver interface {
	describe() (capabilities, error)
	ranges(direction, quantity) ([]Range, error)
	get(direction, quantity) (float64, error)
	set(dir direction, q quantity, value float64, args kwargs) error
	antenna(direction) (string, error)
	setAntenna(direction, string) error
	disableAGC() error
	// calibrate has a LimeSDR correct its carrier leakage and IQ imbalance. No stream may be active.
	calibrate(dir direction, bandwidthHz float64) error
	timeNs() (int64, error)
	// setupStream makes a CS16 stream.
	setupStream(direction, kwargs) (stream, error)
	unmake() error
}

// capabilities is what a device says of itself. Arrays are indexed by direction.
type capabilities struct {
	driverKey, hardwareKey string
	info                   kwargs
	hardwareTime           bool
	channels               [2]channel
}

type channel struct {
	present, fullDuplex bool
	format              string // the native one
	fullScale           float64
	antennas            []string
}

// A stream moves interleaved I, Q pairs. One thread at a time may use it.
type stream interface {
	activate() error
	deactivate() error
	close() error
	mtu() (int, error)
	read(iq []int16, timeout time.Duration) outcome
	write(iq []int16, flags int, timeNs int64, timeout time.Duration) outcome
	// status returns the next event without waiting.
	status() outcome
}

type outcome struct {
	code   int // a number of samples, or one of the negative codes
	flags  int
	timeNs int64
	thrown error // the driver's exception, if any
}

// kwargs are SoapySDR's arguments, written as "key=value,key=value".
type kwargs map[string]string

func parseKwargs(text string) kwargs {
	args := kwargs{}
	for pair := range strings.SplitSeq(text, ",") {
		key, value, _ := strings.Cut(pair, "=")
		key = strings.TrimSpace(key)
		if key != "" {
			args[key] = strings.TrimSpace(value)
		}
	}
	return args
}

func (k kwargs) String() string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(k)) {
		pairs = append(pairs, key+"="+k[key])
	}
	return strings.Join(pairs, ",")
}
