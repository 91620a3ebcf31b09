package config

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// units maps a lower-case spelling to its power of ten.
type units map[string]int

var (
	timeUnits   = units{"ns": -9, "us": -6, "usec": -6, "ms": -3, "msec": -3, "s": 0, "sec": 0}
	hertzUnits  = prefixed("", "hz", "s/s", "sps")
	bitUnits    = prefixed("bps", "b/s", "bit/s")
	ratioUnits  = units{"": 0, "db": 0}
	levelUnits  = units{"": 0, "db": 0, "dbfs": 0}
	shareUnits  = units{"": 0, "%": -2}
	sampleUnits = units{"": 0, "sample": 0, "samples": 0}
	turnUnits   = units{"": 0, "deg": 0, "deg/s": 0, "degrees/s": 0}
	driftUnits  = units{"": 0, "db": 0, "db/min": 0, "db/minute": 0}
	ppmUnits    = units{"": 0, "ppm": 0}
	noUnits     = units{"": 0}
)

// prefixed lets each spelling take k, M or G. Nothing here is measured in
// millihertz, so "mhz" is MHz.
func prefixed(spellings ...string) units {
	u := units{}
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

	errNoMatch = errors.New("not a quantity of this kind")
)

// parse returns the quantity in the base unit. The unit moves the decimal
// exponent, so every spelling of a value gives the same float64.
func (u units) parse(text string) (float64, error) {
	text = strings.TrimSpace(typography.Replace(text))
	if commaInNumber.MatchString(text) {
		return 0, errors.New("a comma in a number is ambiguous: write decimals with a point, and no thousands separator")
	}
	m := quantitySyntax.FindStringSubmatch(text)
	if m == nil {
		return 0, errNoMatch
	}
	if m[3] == "m" {
		return 0, errors.New("a bare m could be milli, mega or minutes: write the unit out")
	}
	power, ok := u[strings.ToLower(strings.ReplaceAll(m[3], " ", ""))]
	if !ok {
		return 0, errNoMatch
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

// explain replaces errNoMatch with a description of what was expected.
func explain(err error, want string) error {
	if errors.Is(err, errNoMatch) {
		return errors.New("want " + want)
	}
	return err
}

// ParseDuration reads a time as people type it: 16ms, 18 MS, 20µs, 1.5s, 2min
// or 1h30m. Only zero may go without a unit.
func ParseDuration(text string) (time.Duration, error) {
	text = strings.ToLower(strings.TrimSpace(typography.Replace(text)))
	if v, err := noUnits.parse(text); err == nil {
		if v == 0 {
			return 0, nil
		}
		return 0, fmt.Errorf("a time needs a unit, as in %[1]ss, %[1]sms or %[1]sus", text)
	}
	seconds, err := timeUnits.parse(text)
	if errors.Is(err, errNoMatch) && clockSyntax.MatchString(text) {
		clock := strings.NewReplacer(" ", "", "min", "m").Replace(text)
		if d, err := time.ParseDuration(clock); err == nil {
			return d, nil
		}
	}
	if err != nil {
		return 0, explain(err, "a time such as 16ms, 20us or 1.5s")
	}
	if math.Abs(seconds) >= math.MaxInt64/1e9 {
		return 0, errors.New("the time is too long")
	}
	return time.Duration(math.Round(seconds * 1e9)), nil
}

// ParseHertz reads a frequency or a sample rate as people type it: 2.4 GHz,
// 6.25 MS/s, 6.25M or 6.25e6.
func ParseHertz(text string) (Hertz, error) {
	v, err := hertzUnits.parse(text)
	return Hertz(v), explain(err, "a frequency such as 6.25MHz, 6.25M or 6.25e6")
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
