package config

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/fdmacd/fdmacd/internal/base/quantity"
)

// ParseDuration reads a time as people type it: 16ms, 18 MS, 20µs, 1.5s, 2min
// or 1h30m. Only zero may go without a unit.
func ParseDuration(text string) (time.Duration, error) { return quantity.ParseDuration(text) }

// ParseHertz reads a frequency or a sample rate as people type it: 2.4 GHz,
// 6.25 MS/s, 6.25M or 6.25e6.
func ParseHertz(text string) (Hertz, error) {
	v, err := quantity.Hertz.Parse(text)
	return Hertz(v), quantity.Explain(err, "a frequency such as 6.25MHz, 6.25M or 6.25e6")
}

// ParseQuantity reads a number with any unit that settings take, a bit rate or
// a percentage, and returns it in the base unit: 10ms is 0.01, 11M is 11e6, 1%
// is 0.01, -10dB is -10 and 5MB/s is 40e6.
func ParseQuantity(text string) (float64, error) {
	v, _, err := quantity.Parse(text)
	return v, err
}

func formatNumber(v float64) string {
	if v != 0 && math.Abs(v) < 1e-6 {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

func formatDuration(d time.Duration) string {
	if d >= time.Hour && d%time.Hour == 0 {
		return fmt.Sprintf("%dh", d/time.Hour)
	}
	if d >= time.Minute {
		return formatNumber(float64(d)/1e9) + "s"
	}
	return strings.Replace(d.String(), "µ", "u", 1)
}

// String returns the shortest usual spelling that parses back to exactly h.
func (h Hertz) String() string {
	for _, u := range []struct {
		name string
		size Hertz
	}{{"GHz", 1e9}, {"MHz", 1e6}, {"kHz", 1e3}} {
		text := formatNumber(float64(h/u.size)) + u.name
		if back, err := ParseHertz(text); max(h, -h) >= u.size && err == nil && back == h {
			return text
		}
	}
	return formatNumber(float64(h)) + "Hz"
}

// String returns a spelling that parses back to exactly d, such as -10dB.
func (d Decibels) String() string { return formatNumber(float64(d)) + "dB" }
