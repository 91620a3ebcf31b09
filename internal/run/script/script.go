// Package script holds the commands that steer a run, and the file that gives them times.
// docs/reference/control.md has its format.
package script

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// The limits of one command.
const (
	MaxSets      = 256
	MaxMarkBytes = 64
)

// Verb is what a Command does besides changing settings and marking.
type Verb string

// The verbs.
const (
	Pause    Verb = "pause"
	Resume   Verb = "resume"
	Relearn  Verb = "relearn"
	Snapshot Verb = "snapshot"
	// Stop ends the run. Only a script has it, in its last entry.
	Stop Verb = "stop"
)

// Command is carried out whole or not at all. Any of its parts may be empty.
type Command struct {
	// Sets holds a key=value for each setting to change.
	Sets []string
	Do   Verb
	// Mark names the trial that starts once the rest has taken effect.
	Mark string
}

// Validate checks what does not depend on the settings.
func (c Command) Validate() error {
	switch {
	case len(c.Sets) == 0 && c.Do == "" && c.Mark == "":
		return errors.New("there is nothing to do: want a setting, a verb or the name of a mark")
	case len(c.Sets) > MaxSets:
		return fmt.Errorf("%d settings in one change; the limit is %d", len(c.Sets), MaxSets)
	case !slices.Contains([]Verb{"", Pause, Resume, Relearn, Snapshot, Stop}, c.Do):
		return fmt.Errorf("cannot do %.40q: want pause, resume, relearn, snapshot or stop", string(c.Do))
	case c.Do == Stop && (len(c.Sets) > 0 || c.Mark != ""):
		return errors.New("stop ends the run, so nothing can go with it")
	case len(c.Mark) > MaxMarkBytes:
		return fmt.Errorf("the name of a mark is %d bytes long; the limit is %d", len(c.Mark), MaxMarkBytes)
	case !utf8.ValidString(c.Mark) || strings.ContainsFunc(c.Mark, func(r rune) bool { return !unicode.IsGraphic(r) }):
		return errors.New("the name of a mark holds a control character or is not UTF-8")
	}
	for _, set := range c.Sets {
		if key, _, ok := strings.Cut(set, "="); !ok || strings.TrimSpace(key) == "" || !utf8.ValidString(set) {
			return fmt.Errorf("%.60q: want key=value, such as mac.fragment=16ms", set)
		}
	}
	return nil
}

// OnlyPauses reports whether it is a pause and nothing else.
func (c Command) OnlyPauses() bool { return c.Do == Pause && len(c.Sets) == 0 && c.Mark == "" }

// Change returns all but the mark in the words of ctl, such as "set phy.rate=24; pause", or nothing.
func (c Command) Change() string {
	var parts []string
	if len(c.Sets) > 0 {
		parts = append(parts, "set "+strings.Join(c.Sets, " "))
	}
	if c.Do != "" {
		parts = append(parts, string(c.Do))
	}
	return strings.Join(parts, "; ")
}

// Entry is a Command with its time, counted from the run's first sample.
type Entry struct {
	At time.Duration
	Command
	// Line is where a file has it, or 0.
	Line int
}

// Time returns the At that is nearest to some seconds.
func Time(seconds float64) time.Duration {
	return time.Duration(math.Round(seconds * float64(time.Second)))
}

// String returns the entry as a line of a script, without its end.
func (e Entry) String() string {
	parts := []string{fmt.Sprintf("at: %d.%09ds", e.At/time.Second, e.At%time.Second)}
	var sets []string
	for _, set := range e.Sets {
		key, text, _ := strings.Cut(set, "=")
		sets = append(sets, strconv.Quote(key)+": "+strconv.Quote(text)) // Go's escapes are a subset of YAML's
	}
	if sets != nil {
		parts = append(parts, "set: {"+strings.Join(sets, ", ")+"}")
	}
	if e.Do != "" {
		parts = append(parts, "do: "+string(e.Do))
	}
	if e.Mark != "" {
		parts = append(parts, "mark: "+strconv.Quote(e.Mark))
	}
	return "- {" + strings.Join(parts, ", ") + "}"
}

// Script is a list of entries in the order of their times.
type Script struct {
	// Name stands in its errors.
	Name    string
	Entries []Entry
	// End, unless 0, is the time of its stop, which is not among the Entries.
	End time.Duration
}

// Blame puts an entry's place before an error.
func (s Script) Blame(e Entry, err error) error { return fmt.Errorf("%s:%d: %w", s.Name, e.Line, err) }
