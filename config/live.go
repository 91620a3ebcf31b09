package config

import (
	"errors"
	"slices"
	"strings"
)

// class says when a change of a key takes effect in a running daemon.
type class uint8

const (
	restart class = iota
	betweenBursts
	live
)

func (c class) String() string { return [...]string{"restart", "between bursts", "live"}[c] }

// classes has every key that needs no restart.
var classes = map[string]class{
	"radio.tx_gain": betweenBursts, "phy.rate": betweenBursts,

	"mac.mode": betweenBursts, "mac.fragment": betweenBursts, "mac.fragments": betweenBursts, "mac.hd_sensing": betweenBursts,
	"mac.window": betweenBursts, "mac.stages": betweenBursts, "mac.retries": betweenBursts,
	"mac.two_way": betweenBursts, "mac.low_latency": betweenBursts,
	"mac.holdoff": betweenBursts, "mac.gap": betweenBursts, "mac.burst": betweenBursts,
	"sensing.design_snr": betweenBursts, "sensing.fallback": betweenBursts,

	"port.size": live, "port.rate": live, "port.pattern": live, "channel.flows": live,

	"channel.tx_power": betweenBursts,
	"channel.snr":      live, "channel.links": live, "channel.leakage": live, "channel.noise": live, "primary.snr": live,
}

// shared says, of each of those keys that all nodes of a network must agree on, what comes of it if they do not.
var shared = map[string]string{
	"mac.fragment":  "a node that expects shorter reservations may talk over longer ones",
	"mac.fragments": "a node that expects shorter reservations may talk over longer ones",
	"mac.window":    "the node with the smaller one wins the channel more often",
	"mac.stages":    "the node with fewer wins the channel more often",
	"mac.mode":      "the nodes protect the primary user differently",
	"mac.two_way":   "data flows one way at a time",
	"mac.holdoff":   "the node with the shorter one resumes in the primary user's pauses",
	"mac.gap":       "a neighbour's notice may come too late",
	"mac.burst":     "a neighbour's notice may come too late",
	// It also sets the gap.
	"sensing.design_snr": "the network protects only what its least sensitive node does",
}

// Revision is a change of a running daemon's settings that has passed its checks.
type Revision struct {
	// Config is the settings with the change, and Keys are those whose values it changes.
	Config *Config
	Keys   []string
	// BetweenBursts says that the change must wait until no node has an attempt under way.
	BetweenBursts bool
	// Warnings are those that the settings did not have before.
	Warnings []Problem
}

// Revise checks a change as a whole, and leaves c as it is. Each of sets is a key=value. alone says that the
// other nodes of the network are in other processes. It refuses a new value for a key that needs a
// restart, and what Check refuses. An error is an [*Error].
func (c *Config) Revise(sets []string, use Use, alone bool) (*Revision, error) {
	r := &Revision{Config: c.Clone()}
	var problems []Problem
	for _, set := range sets {
		key, text, _ := strings.Cut(set, "=")
		if refusal, ok := errors.AsType[*Error](r.Config.Set(key, text)); ok {
			problems = append(problems, refusal.Problems...)
		}
	}
	if len(problems) > 0 {
		return nil, &Error{problems}
	}
	for _, change := range r.Config.ChangesFrom(c) {
		key, text, _ := strings.Cut(change, "=")
		r.Keys, r.BetweenBursts = append(r.Keys, key), r.BetweenBursts || classes[key] == betweenBursts
		if classes[key] == restart {
			problems = append(problems, Problem{Key: key, Value: text, Cause: "cannot change while the daemon runs: restart it"})
		}
		if key == profileKey { // the keys that follow from it would only confuse
			break
		}
		if harm := shared[key]; harm != "" && alone {
			r.Warnings = append(r.Warnings, Problem{Key: key, Value: text, Cause: "the whole network shares this setting, and only this node has changed; until the others do, " + harm})
		}
	}
	if len(problems) > 0 {
		return nil, &Error{problems}
	}
	r.BetweenBursts = r.BetweenBursts || r.Config.Timing() != c.Timing() // a default that is given is no longer fitted
	before, _ := c.Check(use)                                            // it runs
	warnings, err := r.Config.Check(use)
	if err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, slices.DeleteFunc(warnings, func(w Problem) bool {
		return slices.ContainsFunc(before, func(old Problem) bool { return old.Key == w.Key && old.Cause == w.Cause })
	})...)
	return r, nil
}

// SetsToBecome returns the sets that make c the same as other settings. One that was never given there is empty, if that restores its default.
func (c *Config) SetsToBecome(other *Config) (sets []string) {
	own := c.settings()
	for i, s := range other.settings() {
		restores := !other.isGiven(s.key) && !s.mayBeEmpty && s.key != profileKey
		switch {
		case restores && (c.isGiven(s.key) || own[i].format() != s.format()):
			sets = append(sets, s.key+"=")
		case own[i].format() != s.format():
			sets = append(sets, s.key+"="+s.format())
		}
	}
	return sets
}
