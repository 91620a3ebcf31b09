package sweep

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/spelling"
)

// Axis is one setting and the values that it takes, spelt as --set would take them.
type Axis struct {
	Key    string
	Values []string
	// Geometric says that values came from a range with a factor.
	Geometric bool
	// Follows says that the setting moves with the axis before it, value for value, and so
	// adds no combinations.
	Follows bool
	// text says that the setting takes any text, so that 5g or 007 is no number.
	text bool
	// symbol is the unit that the settings print a value with, even if it was given without.
	symbol string
}

// ParseAxes is ParseAxis for KEY,KEY=VALUES too, whose keys take each value together.
func ParseAxes(text string) (axes []Axis, err error) {
	keys, values, _ := strings.Cut(text, "=")
	for key := range strings.SplitSeq(keys, ",") {
		a, err := ParseAxis(key + "=" + values)
		if err != nil {
			return nil, err
		}
		a.Follows = len(axes) > 0
		axes = append(axes, a)
	}
	return axes, nil
}

// ParseAxis reads KEY=VALUES. Commas separate the values, and double quotes protect one
// that holds a comma. An item may be a range: FIRST:LAST:STEP or FIRST:LAST:xFACTOR.
func ParseAxis(text string) (Axis, error) {
	key, list, _ := strings.Cut(text, "=")
	a := Axis{Key: spelling.Fold(key)}
	reader := csv.NewReader(strings.NewReader(list))
	reader.TrimLeadingSpace = true
	lines, err := reader.ReadAll()
	if err != nil {
		return a, errors.New(`a value that holds a quote or a comma goes in double quotes, with each of its own doubled: "a,""b"""`)
	}
	if a.Key == "" || len(lines) != 1 {
		return a, errors.New("want KEY=VALUES, such as mac.window=8,16,32 or mac.fragment=2ms:20ms:2ms")
	}
	for _, item := range lines[0] {
		item = strings.TrimSpace(item)
		parts := strings.Split(item, ":")
		_, notNumber := parseNumber(parts[0])
		switch {
		case item == "":
			return a, errors.New("one of the values is empty")
		case notNumber != nil || len(parts) == 1 || len(parts) == macAddressParts:
			a.Values = append(a.Values, item)
		case len(parts) != 3:
			return a, fmt.Errorf("range %s: want FIRST:LAST:STEP, such as 2ms:20ms:2ms or 8:1024:x2", item)
		default:
			if err := a.addRange(parts[0], parts[1], strings.TrimSpace(parts[2])); err != nil {
				return a, fmt.Errorf("range %s: %w", item, err)
			}
		}
	}
	return a, nil
}

const (
	macAddressParts = 6
	// slack, in steps, keeps rounding from losing the end of a range.
	slack = 1e-9
)

func (a *Axis) addRange(firstText, lastText, stepText string) error {
	stepText, geometric := strings.CutPrefix(stepText, "x")
	first, errFirst := parseNumber(firstText)
	last, errLast := parseNumber(lastText)
	step, errStep := parseNumber(stepText)
	if err := errors.Join(errFirst, errLast, errStep); err != nil {
		return err
	}
	unit := cmp.Or(unitOf(firstText), unitOf(lastText))
	scale, err := parseNumber("1" + unit)
	if err != nil {
		return err
	}
	// Zero needs no unit, and a bare number may stand for decibels, but not for a time.
	fits := func(text string, v float64) bool { return v == 0 || kindOf(unitOf(text)) == kindOf(unit) }
	if !fits(firstText, first) || !fits(lastText, last) || !geometric && !fits(stepText, step) {
		return errors.New("the ends and the step need units of one kind")
	}

	steps, at := (last-first)/step, func(i float64) float64 { return first + i*step }
	if geometric {
		if first <= 0 || last <= 0 || step <= 0 || unitOf(stepText) != "" {
			return errors.New("a geometric range needs ends above zero, and a plain factor above zero")
		}
		steps, at = math.Log(last/first)/math.Log(step), func(i float64) float64 { return first * math.Pow(step, i) }
		a.Geometric = true
	}
	switch {
	case math.IsNaN(steps) || math.IsInf(steps, 0) || steps < 0:
		return errors.New("the step does not lead from the first value to the last")
	case steps+float64(len(a.Values)) >= maxPoints:
		return fmt.Errorf("more than %d values", maxPoints)
	}
	for i := 0.0; i <= steps+slack; i++ {
		v := at(i)
		if !geometric && i > 0 && math.Abs(v/step) < slack {
			v = 0
		}
		a.Values = append(a.Values, strconv.FormatFloat(v/scale, 'g', 12, 64)+unit)
	}
	return nil
}

// unitOf returns what follows the last digit.
func unitOf(text string) string {
	return strings.Trim(text[strings.LastIndexFunc(text, unicode.IsDigit)+1:], ". ")
}

type unitKind int

const (
	plainKind unitKind = iota
	timeKind
	frequencyKind
)

func kindOf(unit string) unitKind {
	if _, err := config.ParseDuration("1" + unit); err == nil {
		return timeKind
	}
	if _, err := config.ParseHertz("1" + unit); err == nil && unit != "" {
		return frequencyKind
	}
	return plainKind
}

// parseNumber is config.ParseQuantity, and also reads parts per million, as their number.
func parseNumber(text string) (float64, error) {
	return config.ParseQuantity(strings.TrimSuffix(text, "ppm"))
}

// number returns one of the axis's values in its base unit, if it is a quantity.
func (a Axis) number(value string) (v float64, ok bool) {
	v, err := parseNumber(value)
	return v, err == nil && !a.text
}

// numbers returns the values in their base unit, or nil unless all are quantities.
func (a Axis) numbers() (values []float64) {
	for _, text := range a.Values {
		v, ok := a.number(text)
		if !ok {
			return nil
		}
		values = append(values, v)
	}
	return values
}

// described returns the axis with what only the settings know of it.
func (a Axis) described(base *config.Config) Axis {
	a.text = base.Clone().Set(a.Key, "any-text") == nil
	c := base.Clone()
	i := slices.IndexFunc(a.Values, func(value string) bool { _, ok := a.number(value); return ok })
	if i < 0 || c.Set(a.Key, a.Values[i]) != nil {
		return a
	}
	encoded, _ := c.MarshalJSON() // it holds only text and numbers
	printed, _ := leaves(encoded)
	if text, ok := printed[a.Key].(string); ok {
		a.symbol = unitOf(text)
	}
	return a
}
