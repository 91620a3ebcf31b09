package quantity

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
		Units
	}{
		{Bare, NoUnit}, {Multiple, prefixed("")}, {Percentage, Share}, {Time, timeUnits},
		{Frequency, Hertz}, {BitRate, bitUnits}, {Ratio, Decibels}, {Level, DBFS},
	}
	// A capital B is a byte, unless the whole unit is in capitals.
	bytesUnit       = regexp.MustCompile(`B *(/ *s|ps)\s*$`)
	bitsOrBytesUnit = regexp.MustCompile(`B *(/ *S|P[Ss])\s*$`)
)

// Parse reads a number with a unit of any Dimension, and returns it in the base unit.
func Parse(text string) (float64, Dimension, error) {
	for _, d := range dimensions {
		switch v, err := d.Parse(text); {
		case errors.Is(err, ErrNoMatch):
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
