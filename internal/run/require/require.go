// Package require checks a command's JSON result against --require expressions.
package require

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fdmacd/fdmacd/config"
)

// A Requirement compares one key of a result with a constant.
type Requirement struct {
	key, op, text string
	quoted        bool // the constant can only be a string
}

var (
	expression = regexp.MustCompile(`^\s*(\w+(?:\.(?:[\pL\pN_-]+|\*))*)\s*([=!<>]+)\s*(.*?)\s*$`)

	// operators say which results of cmp.Compare(measured, constant) pass.
	operators = map[string]func(int) bool{
		"==": func(c int) bool { return c == 0 },
		"!=": func(c int) bool { return c != 0 },
		"<":  func(c int) bool { return c < 0 },
		"<=": func(c int) bool { return c <= 0 },
		">":  func(c int) bool { return c > 0 },
		">=": func(c int) bool { return c >= 0 },
	}
)

// ParseRequirement reads "dotted.key OP value", where OP is ==, !=, <, <=, > or
// >=. The value is a number, which may carry a unit (10ms, 11M, 1%), a boolean,
// or a string, quoted or not. In the key, an element of a list is picked by its
// index or by its "name", and * requires the same of every element.
func ParseRequirement(text string) (Requirement, error) {
	m := expression.FindStringSubmatch(text)
	if m == nil || m[3] == "" {
		return Requirement{}, fmt.Errorf("requirement %q: want a key, a comparison and a value, such as 'goodput_bps>=11M' (quote it, or the shell takes < and >)", text)
	}
	r := Requirement{key: m[1], op: m[2], text: m[3]}
	if operators[r.op] == nil {
		return Requirement{}, fmt.Errorf("requirement %q: %s is not one of ==, !=, <, <=, > and >=", text, r.op)
	}
	if n := len(r.text); n >= 2 && r.text[0] == r.text[n-1] && strings.ContainsAny(r.text[:1], `"'`) {
		r.text, r.quoted = r.text[1:n-1], true
	} else if strings.ContainsAny(r.text, `=<>&|"'`) {
		return Requirement{}, fmt.Errorf("requirement %q: want one comparison with one value; give each requirement its own flag", text)
	}
	if r.isOrdering() {
		if _, err := r.number(); err != nil {
			return Requirement{}, fmt.Errorf("requirement %q: %s compares numbers: %w", text, r.op, err)
		}
	}
	return r, nil
}

func (r Requirement) String() string {
	if r.quoted {
		return r.key + r.op + strconv.Quote(r.text)
	}
	return r.key + r.op + r.text
}

func (r Requirement) isOrdering() bool { return r.op != "==" && r.op != "!=" }

func (r Requirement) number() (float64, error) {
	if r.quoted {
		return 0, errors.New("want a number, without quotes")
	}
	return config.ParseQuantity(r.text)
}

// Validate finds, before a run, a requirement that no result could be checked
// against: an unknown key, or a value of the wrong type or unit. The JSON is that of an
// empty result, which must hold every key; null stands for any value or object.
func (r Requirement) Validate(emptyResultJSON []byte) error {
	places, err := lookUp(emptyResultJSON, r.key)
	for _, p := range places {
		err = cmp.Or(err, r.fits(p))
	}
	if err != nil {
		return fmt.Errorf("requirement %s: %w", r, err)
	}
	return nil
}

// ValidateChoice refuses a requirement that compares a key of that last name with a word that it never is.
func (r Requirement) ValidateChoice(name string, choices []string) error {
	if !strings.HasSuffix("."+r.key, "."+name) || slices.Contains(choices, r.text) {
		return nil
	}
	return fmt.Errorf("requirement %s: a %s is one of %s", r, name, strings.Join(choices, ", "))
}

// fits refuses a constant of the wrong type or unit for a place.
func (r Requirement) fits(p place) error {
	if p.value == nil {
		return r.checkUnit(p)
	}
	_, err := r.compare(p)
	return err
}

// Check returns nil if the result meets the requirement, and otherwise an error that states
// each measured value that does not. Null meets no requirement, not even one with !=.
func (r Requirement) Check(resultJSON []byte) error {
	places, err := lookUp(resultJSON, r.key)
	if err != nil {
		return fmt.Errorf("requirement %s: %w", r, err)
	}
	var failures []error
	for _, p := range places {
		failures = append(failures, r.checkPlace(p))
	}
	return errors.Join(failures...)
}

func (r Requirement) checkPlace(p place) error {
	if p.value == nil {
		return fmt.Errorf("requirement %s is not met: %s was not measured (it is null)", r, p.key)
	}
	order, err := r.compare(p)
	if err != nil {
		return fmt.Errorf("requirement %s: %w", r, err)
	}
	if operators[r.op](order) {
		return nil
	}
	text := fmt.Sprint(p.value)
	switch measured := p.value.(type) {
	case float64:
		text = strconv.FormatFloat(measured, 'f', -1, 64)
	case string:
		text = strconv.Quote(measured)
	}
	return fmt.Errorf("requirement %s is not met: %s is %s", r, p.key, text)
}

// compare orders a decoded JSON value against the constant, read as the same type.
func (r Requirement) compare(p place) (int, error) {
	switch measured := p.value.(type) {
	case float64:
		want, err := r.number()
		if err != nil {
			return 0, fmt.Errorf("%s is a number: %w", r.key, err)
		}
		return cmp.Compare(measured, want), r.checkUnit(p)
	case bool:
		want := strings.ToLower(r.text)
		if r.quoted || want != "true" && want != "false" {
			return 0, fmt.Errorf("%s is a boolean: want == or != with true or false", r.key)
		}
		return cmp.Compare(strconv.FormatBool(measured), want), nil
	case string:
		if r.isOrdering() {
			return 0, fmt.Errorf("%s is a string: want == or !=", r.key)
		}
		return cmp.Compare(measured, r.text), nil
	}
	if inside := sortedKeys(r.key+".", p.value); len(inside) > 0 {
		return 0, fmt.Errorf("%s is not a single value: name one inside it, such as %s", r.key, inside[0])
	}
	return 0, fmt.Errorf("%s is not a single value", r.key)
}
