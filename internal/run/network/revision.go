package network

import (
	"errors"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/livekeys"
)

// Revision is a change of a running daemon's settings that has passed its checks.
type Revision struct {
	// Config is the settings with the change, and Keys are those whose values it changes.
	Config *config.Config
	Keys   []string
	// BetweenBursts says that the change must wait until no node has an attempt under way.
	BetweenBursts bool
	// Warnings are those that the settings did not have before.
	Warnings []config.Problem
}

// Revise checks a change as a whole, and leaves c as it is. Each of sets is a key=value. alone says that the
// other nodes of the network are in other processes. It refuses a new value for a key that needs a
// restart, and what Check refuses. An error is an [*config.Error].
func Revise(c *config.Config, sets []string, use config.Use, alone bool) (*Revision, error) {
	r := &Revision{Config: c.Clone()}
	var problems []config.Problem
	for _, set := range sets {
		key, text, _ := strings.Cut(set, "=")
		if refusal, ok := errors.AsType[*config.Error](r.Config.Set(key, text)); ok {
			problems = append(problems, refusal.Problems...)
		}
	}
	if len(problems) > 0 {
		return nil, &config.Error{Problems: problems}
	}
	for _, change := range r.Config.ChangesFrom(c) {
		key, text, _ := strings.Cut(change, "=")
		r.Keys, r.BetweenBursts = append(r.Keys, key), r.BetweenBursts || livekeys.Classes[key] == livekeys.BetweenBursts
		if livekeys.Classes[key] == livekeys.Restart {
			problems = append(problems, config.Problem{Key: key, Value: text, Cause: "cannot change while the daemon runs: restart it"})
		}
		if key == "profile" { // the keys that follow from it would only confuse
			break
		}
		if harm := livekeys.Shared[key]; harm != "" && alone {
			r.Warnings = append(r.Warnings, config.Problem{Key: key, Value: text, Cause: "the whole network shares this setting, and only this node has changed; until the others do, " + harm})
		}
	}
	if len(problems) > 0 {
		return nil, &config.Error{Problems: problems}
	}
	// The timing can change although no value does: mac.hd_sensing is fitted only until it is given.
	r.BetweenBursts = r.BetweenBursts || r.Config.Timing() != c.Timing()
	before, _ := c.Check(use) // c is running, so it is not refused
	warnings, err := r.Config.Check(use)
	if err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, slices.DeleteFunc(warnings, func(w config.Problem) bool {
		return slices.ContainsFunc(before, func(old config.Problem) bool { return old.Key == w.Key && old.Cause == w.Cause })
	})...)
	return r, nil
}
