package config

import (
	"math"
	"time"

	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/mac"
)

// A neighbour listens in a gap for listenMargin times as long as it takes on average to find the
// design signal, and for at most longestListen.
const (
	listenMargin  = 3
	longestListen = 5 * time.Millisecond
)

// Gaps returns mac.gap and mac.burst in samples, given or derived. The gap is 0 if bursts have none.
func (c *Config) Gaps() (gap, burst int64) {
	if given, ok := c.MAC.Gap.Get(); ok {
		gap = c.Samples(given)
	} else if c.MAC.Notices {
		gap = c.neededGap()
	}
	if given, ok := c.MAC.Burst.Get(); ok {
		return gap, max(c.Samples(given), 1)
	}
	return gap, max(c.safeBurst(), c.neededGap())
}

// neededGap returns the time that neighbours need to find the design signal and to send their notices.
func (c *Config) neededGap() int64 {
	t, g := c.Timing(), c.Sensing.DesignSNR.Linear()
	listen := min(listenMargin*c.Sensing.ConfirmLevel/(g-math.Log1p(g)), float64(c.Samples(longestListen)))
	notice := int64(phy.Airtime(phy.Rates[0], (&mac.Frame{Kind: mac.Notice}).Len()))
	return max(int64(listen)+t.Turnaround+mac.NoticeRoundSamples(notice), t.SIFS)
}

// safeBurst returns the longest burst that keeps the deadline for a primary user which only a
// neighbour hears. In the worst case that user arrives just too late to be found in one gap, and the
// notice in the next gap is lost. The neighbour's second notice then stops the burst that follows,
// within a write-ahead, and its third is heard.
func (c *Config) safeBurst() int64 {
	t, gap := c.Timing(), c.neededGap()
	return t.Evacuation - t.WriteAhead - t.Turnaround - 2*gap - max(gap, t.WriteAhead)
}

func gapCoversSIFS(p plan) *finding {
	if gap, _ := p.Gaps(); gap == 0 || gap >= p.t.SIFS {
		return nil
	}
	return blame("mac.gap", "under mac.sifs (%v), so too short for any neighbour to be heard", p.atLeast(p.t.SIFS)).try("mac.gap", "")
}

func burstIsUsed(p plan) *finding {
	if gap, _ := p.Gaps(); gap > 0 || !p.MAC.Burst.IsSet {
		return nil
	}
	return blame("mac.burst", "ignored, because there is no mac.gap").try("mac.burst", "")
}

func neighboursCanWarn(p plan) *finding {
	const harm = "so deadlines will be missed for a primary user that only a neighbour hears"
	gap, burst := p.Gaps()
	needed, safe := p.neededGap(), p.safeBurst()
	switch {
	case !p.MAC.Notices || p.MAC.Mode != ModeFD || int64(p.MAC.Fragments)*p.t.Fragment <= safe || gapCoversSIFS(p) != nil:
		return nil
	case gap < needed:
		return blame("mac.gap", "a neighbour needs %v to sense and send its notice, %s", p.atLeast(needed), harm).try("mac.gap", "").try("mac.notices", "false")
	case safe < needed:
		return blame("mac.evacuation", "too short for bursts with gaps of %v between them, %s", p.atLeast(needed), harm).
			tryTime("mac.evacuation", p.atLeast(p.t.Evacuation+2*needed-safe)).try("mac.notices", "false")
	case burst > safe:
		return blame("mac.burst", "a notice can come too late after more than %v, %s", p.atMost(safe), harm).try("mac.burst", "")
	}
	return nil
}
