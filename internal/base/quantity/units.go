// Package quantity reads numbers with units, as people type them.
package quantity

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Units maps a lower-case spelling to its power of ten.
type Units map[string]int

// The units in which each kind of quantity may be written.
var (
	timeUnits       = Units{"ns": -9, "us": -6, "usec": -6, "ms": -3, "msec": -3, "s": 0, "sec": 0}
	Hertz           = prefixed("", "hz", "s/s", "sps")
	bitUnits        = prefixed("bps", "b/s", "bit/s")
	Decibels        = Units{"": 0, "db": 0}
	DBFS            = Units{"": 0, "db": 0, "dbfs": 0}
	Share           = Units{"": 0, "%": -2}
	Samples         = Units{"": 0, "sample": 0, "samples": 0}
	DegreesASecond  = Units{"": 0, "deg": 0, "deg/s": 0, "degrees/s": 0}
	DecibelsAMinute = Units{"": 0, "db": 0, "db/min": 0, "db/minute": 0}
	PartsPerMillion = Units{"": 0, "ppm": 0}
	NoUnit          = Units{"": 0}
)

// prefixed lets each spelling take k, M or G. Nothing here is measured in
// millihertz, so "mhz" is MHz.
func prefixed(spellings ...string) Units {
	u := Units{}
	for _, s := range spellings {
		u[s], u["k"+s], u["m"+s], u["g"+s] = 0, 3, 6, 9
	}
	return u
}

var (
	// typography undoes word processors: minus signs, dashes, micro signs (also in capitals), narrow spaces, degree signs.
	typography = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u2010", "-", "\u2011", "-",
		"\u2012", "-", "\u2014", "-", "\ufe63", "-", "\uff0d", "-",
		"\u00b5", "u", "\u03bc", "u", "\u039c", "u", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u00b0", "deg")
	quantitySyntax = regexp.MustCompile(`^([+-]?(?:\d+(?:_\d+)*\.?(?:\d+(?:_\d+)*)?|\.\d+(?:_\d+)*))(?:[eE]([+-]?\d{1,4}))?\s*([A-Za-z%/ ]*)$`)
	commaInNumber  = regexp.MustCompile(`^[+-]?\d+,\d`)
	// clockSyntax is a time in parts, such as 1h 30min: every number has a unit of its own.
	clockSyntax = regexp.MustCompile(`^[+-]?(?:[\d.]+ *[a-z]+ *)+$`)
)

// ErrNoMatch says that a text is not of the kind that was asked for. [Explain] puts that into words.
var ErrNoMatch = errors.New("not a quantity of this kind")

// Plain replaces the dashes, spaces and signs of a word processor with ASCII.
func Plain(text string) string { return typography.Replace(text) }

// Parse returns the quantity in the base unit. The unit moves the decimal
// exponent, so every spelling of a value gives the same float64.
func (u Units) Parse(text string) (float64, error) {
	text = strings.TrimSpace(Plain(text))
	if commaInNumber.MatchString(text) {
		return 0, errors.New("a comma in a number is ambiguous: write decimals with a point, and no thousands separator")
	}
	m := quantitySyntax.FindStringSubmatch(text)
	if m == nil {
		return 0, ErrNoMatch
	}
	if m[3] == "m" {
		return 0, errors.New("a bare m could be milli, mega or minutes: write the unit out")
	}
	power, ok := u[strings.ToLower(strings.ReplaceAll(m[3], " ", ""))]
	if !ok {
		return 0, ErrNoMatch
	}
	exponent, _ := strconv.Atoi(m[2]) // 0 when absent
	v, err := strconv.ParseFloat(strings.ReplaceAll(m[1], "_", "")+"e"+strconv.Itoa(exponent+power), 64)
	if err != nil {
		return 0, errors.New("the number is too large")
	}
	if v == 0 {
		return 0, nil // never -0
	}
	return v, nil
}

// Explain replaces ErrNoMatch with a description of what was expected.
func Explain(err error, want string) error {
	if errors.Is(err, ErrNoMatch) {
		return errors.New("want " + want)
	}
	return err
}

// ParseDuration reads a time, which may be in parts such as 1h30m. Only zero may go without a unit.
func ParseDuration(text string) (time.Duration, error) {
	text = strings.ToLower(strings.TrimSpace(Plain(text)))
	if v, err := NoUnit.Parse(text); err == nil {
		if v == 0 {
			return 0, nil
		}
		return 0, fmt.Errorf("a time needs a unit, as in %[1]ss, %[1]sms or %[1]sus", text)
	}
	seconds, err := timeUnits.Parse(text)
	if errors.Is(err, ErrNoMatch) && clockSyntax.MatchString(text) {
		clock := strings.NewReplacer(" ", "", "min", "m").Replace(text)
		if d, err := time.ParseDuration(clock); err == nil {
			return d, nil
		}
	}
	if err != nil {
		return 0, Explain(err, "a time such as 16ms, 20us or 1.5s")
	}
	if math.Abs(seconds) >= math.MaxInt64/1e9 {
		return 0, errors.New("the time is too long")
	}
	return time.Duration(math.Round(seconds * 1e9)), nil
}
