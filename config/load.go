package config

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"

	"github.com/fdmacd/fdmacd/internal/base/spelling"
)

// An assignment is one key and value as a user gave them.
type assignment struct {
	file      string // empty outside a file
	line      int
	key, text string
}

func (a assignment) problem(cause string) Problem {
	return Problem{File: a.file, Line: a.line, Key: printable(a.key), Value: printable(a.text), Cause: cause}
}

// Load reads a YAML or JSON file (none if file is empty) and then applies sets,
// each a key=value. The profile, wherever it is given, supplies all other
// defaults. Load checks syntax and each key's own range; see [Config.Check] for
// the rest. An error is an [*Error] that lists all that is wrong.
func Load(file string, sets []string) (*Config, error) {
	var assignments []assignment
	var problems []Problem
	if file != "" {
		assignments, problems = readFile(file)
	}
	for _, set := range sets {
		key, text, ok := strings.Cut(set, "=")
		if !ok || strings.TrimSpace(key) == "" {
			problems = append(problems, Problem{Key: set, Cause: "want key=value, such as mac.fragment=16ms"})
			continue
		}
		assignments = append(assignments, assignment{key: key, text: text})
	}
	return build(assignments, problems)
}

// build applies assignments in order, and fails if they or earlier steps had problems.
func build(assignments []assignment, problems []Problem) (*Config, error) {
	c := defaults(defaultProfile)
	c.given = map[string]assignment{}
	settings := c.settings()
	for _, a := range assignments {
		if err := c.assign(settings, a); err != nil {
			problems = append(problems, a.problem(err.Error()))
		}
	}
	if len(problems) > 0 {
		slices.SortStableFunc(problems, func(a, b Problem) int {
			return cmp.Or(cmp.Compare(b.File, a.File), cmp.Compare(a.Line, b.Line)) // the file's first
		})
		return nil, &Error{problems}
	}
	return c, nil
}

// Set gives one key a value, as --set does. An empty value unsets a key that
// may be empty, and restores the default of any other. A new profile changes the
// keys that nobody has set. On failure c is unchanged and the error is an [*Error].
func (c *Config) Set(key, value string) error {
	given := map[string]assignment{}
	maps.Copy(given, c.given)
	c.given = given
	a := assignment{key: key, text: value}
	if err := c.assign(c.settings(), a); err != nil {
		return &Error{[]Problem{a.problem(err.Error())}}
	}
	return nil
}

// assign applies a to settings, which are c's.
func (c *Config) assign(settings []setting, a assignment) error {
	s, err := find(settings, a.key)
	if err != nil {
		return err
	}
	text := strings.TrimFunc(a.text, isPadding)
	restore := text == "" && !s.mayBeEmpty
	if restore {
		text = s.defaultIn(c.Profile)
	}
	oldProfile := c.Profile
	if err := s.parse(text); err != nil {
		return err
	}
	if newProfile := c.Profile; newProfile != oldProfile {
		c.Profile = oldProfile
		c.changeProfile(newProfile)
	}
	if restore {
		delete(c.given, s.key)
	} else {
		a.text = s.format()
		c.given[s.key] = a
	}
	return nil
}

// isPadding admits spaces, and the curly quotes that YAML takes for text.
func isPadding(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("“”„‘’", r) }

func find(settings []setting, key string) (setting, error) {
	key = spelling.Fold(key)
	for _, s := range settings {
		if s.key == key {
			return s, nil
		}
	}
	for _, s := range settings {
		if strings.HasPrefix(s.key, key+".") {
			return setting{}, fmt.Errorf("a section takes no value: set one of its keys, such as %s (in a file, a space follows each colon)", s.key)
		}
	}
	return setting{}, fmt.Errorf("unknown key; the nearest is %s", nearest(settings, key))
}

// nearest returns the known key most like a folded one. A right name in the
// wrong section, or in none, counts as near.
func nearest(settings []setting, key string) string {
	const longest = 48 // bounds the work on text that is no key at all
	key = key[:min(len(key), longest)]
	leaf := func(k string) string { return k[strings.LastIndexByte(k, '.')+1:] }
	best, bestCost := "", math.MaxInt
	for _, s := range settings {
		cost := min(2*levenshtein.ComputeDistance(key, s.key), 3*levenshtein.ComputeDistance(leaf(key), leaf(s.key))+3)
		if len(leaf(key)) >= 3 && strings.HasPrefix(s.key, key) {
			cost = min(cost, 3)
		}
		if cost < bestCost {
			best, bestCost = s.key, cost
		}
	}
	return best
}
