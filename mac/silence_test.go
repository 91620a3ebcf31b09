package mac

import (
	"fmt"

	"github.com/fdmacd/fdmacd/sensing"
)

// duty is the test's own account of why a node must be silent. It is kept from what the node was
// told alone, and shares no code with the MAC.
type duty struct {
	found      bool  // a primary user, and its hold-off and non-occupancy are not over
	clearFor   int64 // since it was last reported
	radarUntil int64
	// told holds the end of each neighbour's notice, and toldOfRadar that of the last one of radar.
	told        map[Address]int64
	toldOfRadar int64
	// notices counts those of a primary user since it was found, at foundAt.
	notices, foundAt int64
	burstFrom        int64
}

// find makes the detector report a primary user.
func (n *node) find(kind sensing.Kind) {
	n.detect(Busy)
	n.signal = kind
}

// forge gives the node a notice that nobody sent.
func (n *node) forge(from Address, kind sensing.Kind, age uint8) {
	if n.wakeAt != 0 {
		return
	}
	n.receive(&Frame{Kind: Notice, To: Broadcast(), From: from, Signal: sensing.Signal{Kind: kind}, Age: age}, n.net.now)
	n.news = true
}

func (n *node) receive(f *Frame, end int64) {
	d, cfg := &n.duty, &n.cfg
	switch {
	case cfg.NoticeTimeout == 0 || f.From == cfg.Address || f.Kind == CTS:
	case f.Kind != Notice || f.Signal.Kind == sensing.NoSignal:
		delete(d.told, f.From)
	case f.Signal.Kind == sensing.Radar && cfg.NonOccupancy > 0:
		d.toldOfRadar = end + cfg.NonOccupancy
	default:
		d.told[f.From] = end + cfg.NoticeTimeout
	}
	n.Receive(n.net.now, f, Reception{End: end, SNRdB: 30})
}

// sense follows the report that the node is about to get.
func (d *duty) sense(now int64, cfg *Config, before, s Sensing) {
	if before.Clearance == Clear && before.Signal.Kind == sensing.NoSignal {
		d.clearFor += s.UpTo - before.UpTo
	}
	if s.Signal.Kind == sensing.Radar || before.Signal.Kind == sensing.Radar {
		d.radarUntil = now + cfg.NonOccupancy
	}
	switch {
	case s.Signal.Kind != sensing.NoSignal:
		if !d.found {
			d.found, d.foundAt, d.notices = true, now, 0
		}
		d.clearFor = 0
		if s.Signal.Kind == sensing.Radar && before.Signal.Kind != sensing.Radar {
			d.notices = 0
		}
	case d.clearFor >= cfg.HoldOff && now >= d.radarUntil:
		d.found = false
	}
}

func (d *duty) toldUntil() int64 {
	until := d.toldOfRadar
	for _, end := range d.told {
		until = max(until, end)
	}
	return until
}

// checkNotice judges a notice, and returns its label.
func (n *node) checkNotice(f *Frame) string {
	d := &n.duty
	n.must(n.cfg.NoticeTimeout > 0, "notice without the setting")
	if f.Signal.Kind == sensing.NoSignal {
		n.must(!d.found && n.told.Clearance == Clear && n.net.now >= d.toldOfRadar, "all-clear while the channel is not")
		return "all-clear"
	}
	n.must(n.episode.active(), "notice of a primary user that was not found")
	d.notices++
	n.must(!d.found || d.notices <= (mostNotices+radarNotices)*(2+(n.net.now-d.foundAt)/n.cfg.NoticeTimeout), "too many notices")
	return fmt.Sprintf("notice(%v)", f.Signal.Kind)
}

// checkFrame judges any other frame.
func (n *node) checkFrame(f *Frame, start, end int64) {
	d := &n.duty
	n.must(!d.found, "frame during a hold-off or a non-occupancy")
	n.must(n.net.now >= d.toldUntil(), "frame against a neighbour's notice")
	if !f.Kind.CarriesData() || f.To == n.cfg.Address || n.halfDuplexHold || n.role == guest || n.cfg.Gap == 0 {
		return
	}
	if start != n.planned {
		d.burstFrom = start
	}
	n.must(start == d.burstFrom || end <= d.burstFrom+n.cfg.Burst, "burst without a gap")
}

// checkSilence requires, after a step, that no frame has silenced the node for too long.
func (n *node) checkSilence() {
	if !n.episode.active() && n.told.Clearance != Busy && n.net.now >= n.duty.toldUntil() {
		n.must(n.sensing.Clearance != Busy && n.Silence().Cause == NoCause, "silent past the time-out")
	}
}
