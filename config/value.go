package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/agnivade/levenshtein"

	"github.com/fdmacd/fdmacd/internal/phy"
)

const maxPathBytes = 4096

// syntax describes a kind of value, whatever its Go type.
type syntax struct {
	accepts    string // for people
	literal    bool   // a number or a boolean in JSON, where it prints as one
	mayBeEmpty bool   // empty is a value, and does not ask for the default
}

// A codec converts between text and T. What format prints, parse reads back exactly.
type codec[T any] struct {
	syntax
	parse  func(string) (T, error)
	format func(T) string
}

// A value is a codec bound to a field. A failed parse leaves the field alone.
type value struct {
	syntax
	parse  func(string) error
	format func() string
}

func bind[T any](field *T, c codec[T]) value {
	parse := func(text string) error {
		v, err := c.parse(text)
		if err == nil {
			*field = v
		}
		return explain(err, c.accepts)
	}
	return value{c.syntax, parse, func() string { return c.format(*field) }}
}

func optional[T any](field *Optional[T], c codec[T]) value {
	c.mayBeEmpty = true
	parse := func(text string) (Optional[T], error) {
		if text == "" {
			return Optional[T]{}, nil
		}
		v, err := c.parse(text)
		return Some(v), err
	}
	format := func(o Optional[T]) string {
		if !o.IsSet {
			return ""
		}
		return c.format(o.Value)
	}
	return bind(field, codec[Optional[T]]{c.syntax, parse, format})
}

// ranged admits lo to hi, both included.
func ranged[T cmp.Ordered](lo, hi T, parse func(string) (T, error), format func(T) string) codec[T] {
	accepts := format(lo) + " to " + format(hi)
	return codec[T]{syntax{accepts: accepts}, func(text string) (T, error) {
		v, err := parse(text)
		if err == nil && (v < lo || v > hi) {
			err = errors.New("out of range: want " + accepts)
		}
		return v, err
	}, format}
}

func duration(lo, hi time.Duration) codec[time.Duration] {
	return ranged(lo, hi, ParseDuration, formatDuration)
}

func hertz(lo, hi Hertz) codec[Hertz] { return ranged(lo, hi, ParseHertz, Hertz.String) }

func (u units) parseDecibels(text string) (Decibels, error) {
	v, err := u.parse(text)
	return Decibels(v), err
}

func decibels(lo, hi Decibels) codec[Decibels] {
	return ranged(lo, hi, ratioUnits.parseDecibels, Decibels.String)
}

func decibelsAMinute(lo, hi Decibels) codec[Decibels] {
	return ranged(lo, hi, driftUnits.parseDecibels, Decibels.String)
}

// off is the level of a signal that is absent.
var off = Decibels(math.Inf(-1))

func decibelsOrOff(lo, hi Decibels) codec[Decibels] {
	on := decibels(lo, hi)
	return codec[Decibels]{syntax{accepts: "off, or " + on.accepts}, func(text string) (Decibels, error) {
		if slices.Contains([]string{"off", "none", "no", "false"}, fold(text)) {
			return off, nil
		}
		return on.parse(text)
	}, formatOrOff}
}

func formatOrOff(d Decibels) string {
	if d == off {
		return "off"
	}
	return d.String()
}

// level is a power relative to the converter's full scale.
func level() codec[Decibels] { return levelWithin(-150, 0) }

func levelWithin(lo, hi Decibels) codec[Decibels] {
	return ranged(lo, hi, levelUnits.parseDecibels, func(d Decibels) string { return d.String() + "FS" })
}

func number(lo, hi float64) codec[float64] { return numberOf(noUnits, lo, hi) }

// numberOf prints as a bare number, and also reads one with its unit.
func numberOf(u units, lo, hi float64) codec[float64] {
	c := ranged(lo, hi, u.parse, formatNumber)
	c.literal = true
	return c
}

func probability() codec[float64] {
	return codec[float64]{syntax{accepts: "above 0 and below 1", literal: true}, func(text string) (float64, error) {
		v, err := shareUnits.parse(text)
		if err == nil && (v <= 0 || v >= 1) {
			err = errNoMatch
		}
		return v, explain(err, "a probability above 0 and below 1, such as 0.8 or 80%")
	}, formatNumber}
}

func integer(lo, hi int) codec[int] {
	c := ranged(lo, hi, func(text string) (int, error) {
		v, err := noUnits.parse(text)
		// 1.000 is a thousand in much of the world.
		if err == nil && (v != math.Trunc(v) || strings.HasSuffix(text, ".000")) {
			err = errNoMatch
		}
		return int(max(math.MinInt32, min(v, math.MaxInt32))), explain(err, fmt.Sprintf("a whole number, %d to %d", lo, hi))
	}, strconv.Itoa)
	c.literal = true
	return c
}

func boolean() codec[bool] {
	return codec[bool]{syntax{accepts: "true or false", literal: true}, func(text string) (bool, error) {
		switch strings.ToLower(text) {
		case "true", "yes", "on", "1":
			return true, nil
		case "false", "no", "off", "0":
			return false, nil
		}
		return false, errNoMatch
	}, strconv.FormatBool}
}

// fold makes names that differ in case, or in hyphen for underscore, equal.
func fold(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_")
}

func oneOf[T ~string](choices ...T) codec[T] {
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	last := len(names) - 1
	return codec[T]{syntax{accepts: strings.Join(names[:last], ", ") + " or " + names[last]}, func(text string) (T, error) {
		if i := slices.Index(names, fold(text)); i >= 0 {
			return choices[i], nil
		}
		return "", errNoMatch
	}, func(v T) string { return string(v) }}
}

func text(maxBytes int) codec[string] {
	return codec[string]{syntax{accepts: fmt.Sprintf("text, up to %d bytes", maxBytes), mayBeEmpty: true}, func(s string) (string, error) {
		if len(s) > maxBytes {
			return "", fmt.Errorf("%d bytes long; the limit is %d", len(s), maxBytes)
		}
		if !isPlainText(s) {
			return "", errors.New("holds a control character or is not UTF-8")
		}
		return s, nil
	}, func(s string) string { return s }}
}

var rateUnits = units{"": 0, "m": 0, "mbps": 0, "mb/s": 0, "mbit/s": 0}

func phyRate() codec[int] {
	return codec[int]{syntax{accepts: "auto, 6, 9, 12, 18, 24, 36, 48 or 54", literal: true}, func(text string) (int, error) {
		if fold(text) == "auto" {
			return RateAuto, nil
		}
		if v, err := rateUnits.parse(text); err == nil {
			for _, r := range phy.Rates {
				if v == float64(int(r)) {
					return int(r), nil
				}
			}
		}
		return 0, errNoMatch
	}, func(rate int) string {
		if rate == RateAuto {
			return "auto"
		}
		return strconv.Itoa(rate)
	}}
}

func floor() codec[Floor] {
	stated := level()
	return codec[Floor]{syntax{accepts: "auto, given, or " + stated.accepts}, func(text string) (Floor, error) {
		if kind := FloorKind(fold(text)); kind == FloorAuto || kind == FloorGiven {
			return Floor{Kind: kind}, nil
		}
		v, err := stated.parse(text)
		return Floor{FloorStated, v}, err
	}, func(f Floor) string {
		if f.Kind == FloorStated {
			return stated.format(f.DBFS)
		}
		return string(f.Kind)
	}}
}

func waveform() codec[Waveform] {
	return codec[Waveform]{syntax{accepts: "qpsk, gaussian or the path of a recording"}, func(s string) (Waveform, error) {
		if w := Waveform(fold(s)); !w.IsRecording() {
			return w, nil
		}
		path, err := text(maxPathBytes).parse(s)
		if w, ok := nearWaveform(path); ok {
			err = fmt.Errorf("unknown waveform; the nearest is %s (for a recording of this name, write ./%s)", w, path)
		}
		return Waveform(path), err
	}, func(w Waveform) string { return string(w) }}
}

// nearWaveform returns the built-in waveform that a bare name misspells or abbreviates.
func nearWaveform(name string) (Waveform, bool) {
	if name = fold(name); len(name) < 3 || strings.ContainsAny(name, `./\`) {
		return "", false
	}
	for _, w := range []Waveform{WaveformQPSK, WaveformGaussian} {
		if strings.HasPrefix(string(w), name) || levenshtein.ComputeDistance(name, string(w)) <= 2 {
			return w, true
		}
	}
	return "", false
}

func parseAddress(text string) (Address, error) {
	if fold(text) == "broadcast" {
		return broadcast, nil
	}
	bytes, err := net.ParseMAC(text)
	if err != nil || len(bytes) != len(Address{}) {
		return Address{}, errNoMatch
	}
	return Address(bytes), nil
}

func peerAddress() codec[Address] {
	return codec[Address]{syntax{accepts: "a MAC address or broadcast"}, parseAddress, Address.String}
}

func stationAddress() codec[Address] {
	return codec[Address]{syntax{accepts: "a MAC address such as 02:00:00:00:00:01"}, func(text string) (Address, error) {
		a, err := parseAddress(text)
		if err == nil && (a[0]&1 != 0 || a == Address{}) {
			err = errors.New("a node's own address can be neither zero nor a group address (an odd first byte)")
		}
		return a, err
	}, Address.String}
}

func ipPrefix() codec[netip.Prefix] {
	return codec[netip.Prefix]{syntax{accepts: "an address and prefix such as 10.77.0.1/24"}, func(text string) (netip.Prefix, error) {
		p, err := netip.ParsePrefix(text)
		if err != nil {
			return p, errNoMatch
		}
		return p, nil
	}, netip.Prefix.String}
}

var (
	hostSyntax      = regexp.MustCompile(`^[\w.:%-]{0,253}$`)
	interfaceSyntax = regexp.MustCompile(`^\w[\w.-]{0,14}$`) // Linux's IFNAMSIZ, less the NUL
)

func hostPort() codec[string] {
	return codec[string]{syntax{accepts: "host:port", mayBeEmpty: true}, func(text string) (string, error) {
		if text == "" {
			return "", nil
		}
		host, port, err := net.SplitHostPort(text)
		if err == nil {
			_, err = strconv.ParseUint(port, 10, 16)
		}
		if err != nil || !hostSyntax.MatchString(host) {
			return "", errors.New("want host:port, such as 127.0.0.1:9477, with a port from 0 to 65535")
		}
		return text, nil
	}, func(s string) string { return s }}
}

func interfaceName() codec[string] {
	return codec[string]{syntax{accepts: "up to 15 letters, digits, dots, hyphens or underscores"}, func(text string) (string, error) {
		if !interfaceSyntax.MatchString(text) {
			return "", errNoMatch
		}
		return text, nil
	}, func(s string) string { return s }}
}
