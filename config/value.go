package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fdmacd/fdmacd/internal/base/quantity"
	"github.com/fdmacd/fdmacd/internal/base/spelling"
)

const maxPathBytes = 4096

// syntax describes a kind of value, whatever its Go type.
type syntax struct {
	accepts    string // for people
	literal    bool   // a number or a boolean in JSON, where it prints as one
	mayBeEmpty bool   // empty is a value, and does not ask for the default
	isList     bool   // a file may give its items as a YAML list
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
		return quantity.Explain(err, c.accepts)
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

// parser returns one that reads a T in these units.
func parser[T ~float64](u quantity.Units) func(string) (T, error) {
	return func(text string) (T, error) {
		v, err := u.Parse(text)
		return T(v), err
	}
}

func decibels(lo, hi Decibels) codec[Decibels] {
	return ranged(lo, hi, parser[Decibels](quantity.Decibels), Decibels.String)
}

func decibelsAMinute(lo, hi Decibels) codec[Decibels] {
	return ranged(lo, hi, parser[Decibels](quantity.DecibelsAMinute), Decibels.String)
}

// off is the level of a signal that is absent.
var off = Decibels(math.Inf(-1))

func decibelsOrOff(lo, hi Decibels) codec[Decibels] {
	on := decibels(lo, hi)
	return codec[Decibels]{syntax{accepts: "off, or " + on.accepts}, func(text string) (Decibels, error) {
		if slices.Contains([]string{"off", "none", "no", "false"}, spelling.Fold(text)) {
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
	return ranged(lo, hi, parser[Decibels](quantity.DBFS), func(d Decibels) string { return d.String() + "FS" })
}

func number(lo, hi float64) codec[float64] { return numberOf(quantity.NoUnit, lo, hi) }

// numberOf prints as a bare number, and also reads one with its unit.
func numberOf(u quantity.Units, lo, hi float64) codec[float64] {
	c := ranged(lo, hi, u.Parse, formatNumber)
	c.literal = true
	return c
}

func partsPerMillion(lo, hi PartsPerMillion) codec[PartsPerMillion] {
	return ranged(lo, hi, parser[PartsPerMillion](quantity.PartsPerMillion), PartsPerMillion.String)
}

func probability() codec[float64] {
	return codec[float64]{syntax{accepts: "above 0 and below 1", literal: true}, func(text string) (float64, error) {
		v, err := quantity.Share.Parse(text)
		if err == nil && (v <= 0 || v >= 1) {
			err = quantity.ErrNoMatch
		}
		return v, quantity.Explain(err, "a probability above 0 and below 1, such as 0.8 or 80%")
	}, formatNumber}
}

func share() codec[float64] { return numberOf(quantity.Share, 0, 1) }

func integer(lo, hi int) codec[int] {
	c := ranged(lo, hi, func(text string) (int, error) {
		v, err := quantity.NoUnit.Parse(text)
		// 1.000 is a thousand in much of the world.
		if err == nil && (v != math.Trunc(v) || strings.HasSuffix(text, ".000")) {
			err = quantity.ErrNoMatch
		}
		return int(max(math.MinInt32, min(v, math.MaxInt32))), quantity.Explain(err, fmt.Sprintf("a whole number, %d to %d", lo, hi))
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
		return false, quantity.ErrNoMatch
	}, strconv.FormatBool}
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
