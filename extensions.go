package fdmacd

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/extension"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// Extensions are what a program adds to fdmacd, by the names that sensing.statistics and mac.policy then take.
// A name is a lower-case letter and then up to 63 such letters, digits and underscores.
type Extensions struct {
	Statistics map[string]NewStatistic
	Policies   map[string]NewPolicy
}

// NewStatistic builds one node's statistic, and allocates all that it will need. It is called for
// each node of each run, perhaps by several goroutines at once, and again when a node relearns its noise.
// It may take up to 10 s.
type NewStatistic func(*Setup) (sensing.Statistic, error)

// NewPolicy builds one node's policy. It is called for each node of each run, perhaps by several goroutines at once.
type NewPolicy func(*Setup) (mac.Policy, error)

// Setup is what a constructor is told.
type Setup struct {
	SampleRateHz float64
	// DetectSamples is the time that a statistic has, from a primary user's arrival to the last alarm that keeps the deadline.
	DetectSamples int64
	// Node is the node's number on a loopback, and 0 on hardware.
	Node int
	// Seed differs from node to node, and follows from the run's.
	Seed uint64
	// Options are those that follow the name in the settings, as in mine(window=64). Read them with Number and Text.
	Options map[string]string

	asked []string
	err   error
}

// Text returns an option, or usual if it is not given.
func (s *Setup) Text(name, usual string) string {
	s.asked = append(s.asked, name)
	if text, given := s.Options[name]; given {
		return text
	}
	return usual
}

// Number returns an option, or usual if it is not given. Anything but a number from least to most
// also gives usual, and refuses the settings once the constructor has returned.
func (s *Setup) Number(name string, usual, least, most float64) float64 {
	text := s.Text(name, "")
	if text == "" {
		return usual
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(value >= least && value <= most) {
		s.err = errors.Join(s.err, fmt.Errorf("the option %s is %s; want a number from %g to %g", name, text, least, most))
		return usual
	}
	return value
}

// Err says which options were out of range, or were given and never asked for. A constructor need not call it.
func (s *Setup) Err() error {
	for _, name := range slices.Sorted(maps.Keys(s.Options)) {
		switch {
		case slices.Contains(s.asked, name):
		case len(s.asked) == 0:
			return errors.New("it takes no options")
		default:
			return fmt.Errorf("it has no option %s, only %s", name, strings.Join(s.asked, ", "))
		}
	}
	return s.err
}

var nameSyntax = regexp.MustCompile(`^[a-z][a-z0-9_]{0,63}$`)

func (e Extensions) set() (set extension.Set, err error) {
	if set.Statistics, err = adapt(e.Statistics); err != nil {
		return set, err
	}
	if set.Policies, err = adapt(e.Policies); err != nil {
		return set, err
	}
	return set, wiring.CheckExtensions(set)
}

func adapt[T comparable, F ~func(*Setup) (T, error)](constructors map[string]F) (map[string]func(extension.Setup) (T, error), error) {
	adapted := map[string]func(extension.Setup) (T, error){}
	for name, constructor := range constructors {
		if !nameSyntax.MatchString(name) || constructor == nil {
			return nil, fmt.Errorf("the extension %q needs a constructor, and a name of lower-case letters, digits and underscores", name)
		}
		adapted[name] = func(s extension.Setup) (T, error) {
			return construct(&Setup{SampleRateHz: s.SampleRateHz, DetectSamples: s.DetectSamples, Node: s.Node, Seed: s.Seed, Options: s.Options}, constructor)
		}
	}
	return adapted, nil
}

// constructorTimeout leaves time to load a model from a disk.
const constructorTimeout = 10 * time.Second

// construct makes an error of a fault in the options, and of a constructor that panics, hangs or returns nil.
func construct[T comparable](setup *Setup, constructor func(*Setup) (T, error)) (T, error) {
	var built, none T
	done := make(chan error, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				done <- fmt.Errorf("its constructor panicked: %v\n%s", cause, debug.Stack())
			}
		}()
		var err error
		built, err = constructor(setup)
		if err == nil && built == none {
			err = errors.New("its constructor returned nil")
		}
		done <- cmp.Or(err, setup.Err())
	}()
	select {
	case err := <-done:
		return built, err
	case <-time.After(constructorTimeout):
		return none, fmt.Errorf("its constructor has not returned for %v", constructorTimeout)
	}
}
