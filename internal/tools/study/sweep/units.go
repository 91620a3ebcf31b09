package sweep

import (
	"math"
	"regexp"
	"strings"

	"github.com/fdmacd/fdmacd/internal/base/quantity"
)

// A unit is what an axis counts in.
type unit struct {
	symbol string
	size   float64 // in the base unit
	from   float64 // the least magnitude that it suits
}

// A ladder is the units of one quantity, from the smallest up.
type ladder []unit

var (
	times       = ladder{{"µs", 1e-6, 0}, {"ms", 1e-3, 1e-3}, {"s", 1, 10}}
	bitRates    = ladder{{"b/s", 1, 0}, {"kb/s", 1e3, 1e3}, {"Mb/s", 1e6, 1e6}}
	frequencies = ladder{{"Hz", 1, 0}, {"kHz", 1e3, 2e3}, {"MHz", 1e6, 1e6}, {"GHz", 1e9, 1e9}}
	shares      = ladder{{"%", 0.01, 0}}
)

func only(symbol string) ladder { return ladder{{symbol, 1, 0}} }

// suiting returns the unit for numbers up to a magnitude. With nothing but zeros to go by, a
// time is in ms.
func (l ladder) suiting(largest float64) unit {
	if largest == 0 && l[0] == times[0] {
		return times[1]
	}
	best := l[0]
	for _, u := range l {
		if largest >= u.from {
			best = u
		}
	}
	return best
}

// keyUnits give a key's units by its ending, or its section's. The first match holds, and
// its first group is left out of a name that is made from the key.
var keyUnits = []struct {
	ending *regexp.Regexp
	units  ladder
}{
	{regexp.MustCompile(`(_bps_per_hz)$`), only("b/s/Hz")},
	{regexp.MustCompile(`(_bps)$`), bitRates},
	{regexp.MustCompile(`(_s)(?:\.|$)`), times},
	{regexp.MustCompile(`(_hz)$`), frequencies},
	{regexp.MustCompile(`(_db)$`), only("dB")},
	{regexp.MustCompile(`(_dbfs)$`), only("dBFS")},
	{regexp.MustCompile(`(?:^|[._])(?:share|probability|duty|p_success|p[fd]\d*(?:_quarter)?)()$`), shares},
}

// splitUnit returns a key without the ending that names its unit, and the units.
func splitUnit(key string) (stem string, units ladder) {
	for _, u := range keyUnits {
		if at := u.ending.FindStringSubmatchIndex(key); at != nil {
			return key[:at[2]] + key[at[3]:], u.units
		}
	}
	return key, only("")
}

// units returns those of a setting: by how its values are printed, or else by its key.
func (a Axis) units() ladder {
	switch _, dimension, _ := quantity.Parse("1" + a.symbol); {
	case dimension == quantity.Time:
		return times
	case dimension == quantity.Frequency:
		return frequencies
	case a.symbol != "":
		return only(a.symbol)
	}
	_, units := splitUnit(a.Key)
	return units
}

// largest returns the greatest magnitude among numbers that are not NaN.
func largest(values []float64) (most float64) {
	for _, v := range values {
		if math.Abs(v) > most {
			most = math.Abs(v)
		}
	}
	return most
}

// bar returns the ends of an estimate's interval, cut to what the quantity can be. Only a level can be negative.
func (u unit) bar(e Estimate) (low, high float64) {
	low, high = e.Mean-e.CI95, e.Mean+e.CI95
	if !strings.HasPrefix(u.symbol, "dB") {
		low = max(low, min(e.Mean, 0))
	}
	if u == shares[0] {
		high = min(high, max(e.Mean, 1))
	}
	return low / u.size, high / u.size
}

// label returns an axis's label, such as "Goodput (Mb/s)".
func (u unit) label(name string) string {
	if u.symbol == "" {
		return name
	}
	return name + " (" + u.symbol + ")"
}

// format writes a number that is in the base unit, as in "16 ms" or "5%".
func (u unit) format(v float64) string {
	number := rounded(v/u.size, 6)
	if u.symbol == "%" {
		return number + u.symbol
	}
	return strings.TrimSpace(number + " " + u.symbol)
}
