package config

import (
	"errors"
	"regexp"
)

// A Dimension is what a unit measures.
type Dimension int

const (
	// Bare is a number without a unit.
	Bare Dimension = iota
	// Multiple is a number with only k, M or G.
	Multiple
	// Percentage is a share in percent.
	Percentage
	// Time has the base unit s.
	Time
	// Frequency has the base unit Hz.
	Frequency
	// BitRate has the base unit b/s.
	BitRate
	// Ratio is in dB.
	Ratio
	// Level is in dBFS.
	Level
)

var (
	// dimensions are tried in order, since the later ones also read a bare number.
	dimensions = []struct {
		Dimension
		units
	}{
		{Bare, noUnits}, {Multiple, prefixed("")}, {Percentage, shareUnits}, {Time, timeUnits},
		{Frequency, hertzUnits}, {BitRate, bitUnits}, {Ratio, ratioUnits}, {Level, levelUnits},
	}
	// A capital B is a byte, unless the whole unit is in capitals.
	bytesUnit       = regexp.MustCompile(`B *(/ *s|ps)\s*$`)
	bitsOrBytesUnit = regexp.MustCompile(`B *(/ *S|P[Ss])\s*$`)
)

// ParseQuantity reads a number with any unit that settings take, a bit rate or
// a percentage, and returns it in the base unit: 10ms is 0.01, 11M is 11e6, 1%
// is 0.01, -10dB is -10 and 5MB/s is 40e6.
func ParseQuantity(text string) (float64, error) {
	v, _, err := ParseDimensioned(text)
	return v, err
}

// ParseDimensioned is ParseQuantity, and also says what the unit measures.
func ParseDimensioned(text string) (float64, Dimension, error) {
	for _, d := range dimensions {
		switch v, err := d.parse(text); {
		case errors.Is(err, errNoMatch):
		case d.Dimension == BitRate && bitsOrBytesUnit.MatchString(text):
			return 0, BitRate, errors.New("in capitals the unit could be bits or bytes: write b/s or B/s")
		case d.Dimension == BitRate && bytesUnit.MatchString(text):
			return 8 * v, BitRate, err
		default:
			return v, d.Dimension, err
		}
	}
	if d, err := ParseDuration(text); err == nil {
		return d.Seconds(), Time, nil
	}
	return 0, Bare, errors.New("want a number such as 0.5, 10ms, 11M or 1%")
}
