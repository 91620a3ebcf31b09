package main

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// roundTime is short enough that some rounds meet no other job on the core.
const roundTime = time.Millisecond

// A contender is one implementation of some work.
type contender struct {
	name  string
	units int         // samples, bits or transforms in one repeat
	run   func(n int) // repeats the work n times
	// check judges the results of run(n) and wipes them, so that none is judged twice.
	check func(n int) error

	repeats   int     // in a round
	perSecond float64 // units, in the best round
}

// A row sets ours against the fastest of its peers. Rows may share peers.
type row struct {
	work   string
	format func(perSecond float64) string
	target float64 // the least ratio of our speed to the peer's
	ours   *contender
	peers  []*contender
}

func (r row) fastestPeer() *contender {
	return slices.MaxFunc(r.peers, func(a, b *contender) int { return cmp.Compare(a.perSecond, b.perSecond) })
}

// round times the contender once and checks what it computed.
func (c *contender) round() error {
	n := max(c.repeats, 2)
	start := time.Now()
	c.run(n)
	c.perSecond = max(c.perSecond, float64(n*c.units)/time.Since(start).Seconds())
	c.repeats = int(roundTime.Seconds() * c.perSecond / float64(c.units))
	return c.check(n)
}

// race gives every contender a round in turn until the time is up, so that all get as
// many rounds and a busy spell falls on all alike.
func race(rows []row, duration time.Duration) error {
	for start := time.Now(); ; {
		done := make(map[*contender]bool)
		for _, r := range rows {
			for _, c := range append([]*contender{r.ours}, r.peers...) {
				if done[c] {
					continue
				}
				done[c] = true
				if err := c.round(); err != nil {
					return fmt.Errorf("%s: %s: %w", r.work, c.name, err)
				}
			}
		}
		if time.Since(start) >= duration {
			return nil
		}
	}
}

// rival returns a contender that must pass the same check on the same buffers.
func (c *contender) rival(name string, run func(n int)) *contender {
	return &contender{name: name, units: c.units, run: run, check: c.check}
}
