package config

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fdmacd/fdmacd/internal/base/quantity"
	"github.com/fdmacd/fdmacd/internal/base/spelling"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

func oneOf[T ~string](choices ...T) codec[T] {
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	last := len(names) - 1
	return codec[T]{syntax{accepts: strings.Join(names[:last], ", ") + " or " + names[last]}, func(text string) (T, error) {
		if i := slices.Index(names, spelling.Fold(text)); i >= 0 {
			return choices[i], nil
		}
		return "", quantity.ErrNoMatch
	}, func(v T) string { return string(v) }}
}

var rateUnits = quantity.Units{"": 0, "m": 0, "mbps": 0, "mb/s": 0, "mbit/s": 0}

func phyRate() codec[int] {
	return codec[int]{syntax{accepts: "auto, 6, 9, 12, 18, 24, 36, 48 or 54", literal: true}, func(text string) (int, error) {
		if spelling.Fold(text) == "auto" {
			return RateAuto, nil
		}
		v, err := rateUnits.Parse(text)
		if err != nil || !slices.ContainsFunc(phy.Rates[:], func(r phy.Rate) bool { return float64(r) == v }) {
			return 0, quantity.ErrNoMatch
		}
		return int(v), nil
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
		if kind := FloorKind(spelling.Fold(text)); kind == FloorAuto || kind == FloorGiven {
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
