package config

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// Use says what the settings are for.
type Use int

const (
	// RealTime is the daemon, which may open hardware and serves HTTP.
	RealTime Use = iota
	// VirtualTime is a simulation: it opens no radio, whatever the settings say.
	VirtualTime
	// ChannelOnly is an ether for other processes: it runs the channel, and no node.
	ChannelOnly
	// SensingOnly is a detector on a recording: nothing is transmitted or simulated.
	SensingOnly
)

// Check applies the rules between keys. Settings that cannot keep the daemon's
// promises give an [*Error]; those that only weaken them give warnings. Every
// problem carries a Fix.
func (c *Config) Check(use Use) (warnings []Problem, err error) {
	p := newPlan(c, use)
	if use != SensingOnly {
		warnings = p.problems(cautions)
	}
	if problems := p.problems(p.refusals()); len(problems) > 0 {
		return warnings, &Error{problems}
	}
	return warnings, nil
}

func (p plan) refusals() []rule {
	if p.use == SensingOnly {
		return sensingRefusals
	}
	return refusals
}

// A plan is a Config with what the rules derive from it.
type plan struct {
	*Config
	t         Timing
	use       Use
	hardware  bool // a real radio may be opened
	simulated bool // the channel and primary sections describe this run's channel
	builtIn   bool // every node is in this process
	wallClock bool // late samples are lost, because nothing waits for the node
}

func newPlan(c *Config, use Use) plan {
	p := plan{Config: c, t: c.Timing(), use: use}
	p.hardware = use == RealTime && c.Radio.WantsHardware()
	p.simulated = use != RealTime || !p.hardware && c.Radio.Ether == ""
	p.wallClock = p.hardware || use != VirtualTime && c.Channel.Clock == ClockStrict
	p.builtIn = p.simulated && use != ChannelOnly
	return p
}

// A rule returns nil when it is satisfied.
type rule func(plan) *finding

// A finding blames a key, and lists changes that might help, the best first.
type finding struct {
	key, cause string
	changes    []change
}

type change struct{ key, text string }

// blame formats times in the cause as settings spell them.
func blame(key, format string, args ...any) *finding {
	for i, arg := range args {
		if d, ok := arg.(time.Duration); ok {
			args[i] = formatDuration(d)
		}
	}
	return &finding{key: key, cause: fmt.Sprintf(format, args...)}
}

func (f *finding) try(key, text string) *finding {
	f.changes = append(f.changes, change{key, text})
	return f
}

func (f *finding) tryTime(key string, d time.Duration) *finding {
	return f.try(key, formatDuration(d))
}

func (p plan) problems(rules []rule) []Problem {
	var problems []Problem
	for _, r := range rules {
		f := r(p)
		if f == nil {
			continue
		}
		s, err := find(p.settings(), f.key)
		if err != nil {
			panic("config: a rule blames the unknown key " + f.key)
		}
		problem := Problem{Key: f.key, Value: p.effective(s), Cause: f.cause, Fix: p.fix(r, f.changes)}
		if a, ok := p.given[f.key]; ok && a.text == s.format() {
			problem.File, problem.Line = a.file, a.line
		}
		problems = append(problems, problem)
	}
	return problems
}

// fix tries the changes out, and returns the first that satisfies r and causes
// no new refusal; failing that, the first that satisfies r.
func (p plan) fix(r rule, changes []change) string {
	fallback := ""
	for _, ch := range changes {
		c := p.Clone()
		if c.Set(ch.key, ch.text) != nil {
			continue
		}
		changed := newPlan(c, p.use)
		if r(changed) != nil {
			continue
		}
		fix := ch.key + "=" + ch.text
		if !slices.ContainsFunc(p.refusals(), func(other rule) bool { return other(p) == nil && other(changed) != nil }) {
			return fix
		}
		fallback = cmp.Or(fallback, fix)
	}
	return fallback
}

// atLeast returns the time of some samples, rounded up to a microsecond.
func (c *Config) atLeast(samples int64) time.Duration {
	d := time.Duration(float64(samples) * 1e9 / float64(c.Radio.SampleRate))
	return (d + time.Microsecond - 1).Truncate(time.Microsecond)
}

// atMost returns the time of some samples, rounded down to a microsecond.
func (c *Config) atMost(samples int64) time.Duration {
	return time.Duration(float64(samples) * 1e9 / float64(c.Radio.SampleRate)).Truncate(time.Microsecond)
}

func (p plan) canUseHD() bool {
	return p.MAC.Mode == ModeHD || p.Sensing.Fallback == FallbackHD && hdFallbackFits(p) == nil
}
