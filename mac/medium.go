package mac

const (
	// navEntries is how many overlapping reservations are told apart.
	navEntries = 8
	// carrierSlack is how far carrier sense may outlast the frame that caused it.
	carrierSlack = 128
)

// medium knows when the channel is free of other nodes: by carrier sense, by the
// reservations that frames announce (the NAV), and by the node's own frames.
type medium struct {
	// eifs is the extra wait after a signal that was not decoded. It may have been
	// an RTS, whose CTS this node might not hear.
	eifs int64

	busy       bool
	carrierEnd int64
	frameEnd   int64 // of the last frame decoded
	addressed  bool  // that was for this node
	othersAt   int64 // the last time that the node heard a frame for another, was busy, or had to wait for a neighbour
	quietFrom  int64 // nothing is known of the time before

	// The node's last frame, and the end of the one before it.
	ownStart, ownEnd, ownBefore int64

	// Each holder has an entry, so that it can shorten its own reservation and
	// nobody else's.
	nav [navEntries]struct {
		holder Address
		until  int64
	}
}

func (d *medium) carrier(busy bool, edge int64) {
	d.busy = busy
	if !busy {
		d.carrierEnd = edge
	}
}

func (d *medium) unheardUntil(t int64) { d.quietFrom = max(d.quietFrom, t) }

func (d *medium) planned(start, end int64) {
	d.ownBefore, d.ownStart, d.ownEnd = d.ownEnd, start, end
}

// cut notes that nothing is radiated from offAir on.
func (d *medium) cut(offAir int64) {
	if offAir <= d.ownStart {
		d.ownEnd = d.ownBefore // the last frame never began
	}
	d.ownEnd = min(d.ownEnd, offAir)
}

// reserve replaces what the holder has reserved.
func (d *medium) reserve(holder Address, until int64) {
	soonest := 0
	for i := range d.nav {
		if d.nav[i].holder == holder {
			d.nav[i].until = until
			return
		}
		if d.nav[i].until < d.nav[soonest].until {
			soonest = i
		}
	}
	d.nav[soonest].holder = holder
	d.nav[soonest].until = max(until, d.nav[soonest].until)
}

// reservedBy returns the end of the holder's reservation, or 0.
func (d *medium) reservedBy(holder Address) int64 {
	for i := range d.nav {
		if d.nav[i].holder == holder {
			return d.nav[i].until
		}
	}
	return 0
}

// reservedUntil returns the end of the last reservation of any node but one.
func (d *medium) reservedUntil(except Address) int64 {
	var until int64
	for i := range d.nav {
		if d.nav[i].holder != except {
			until = max(until, d.nav[i].until)
		}
	}
	return until
}

// idleAt returns the time from which DIFS counts. It holds while there is no carrier.
func (d *medium) idleAt(self Address) int64 {
	heard := d.frameEnd
	if d.carrierEnd > d.frameEnd+carrierSlack {
		heard = d.carrierEnd + d.eifs
	}
	return max(heard, d.quietFrom, d.ownEnd, d.reservedUntil(self))
}
