package mac

// testStage is the one-way stage that a scripted detector asks for.
const testStage = 2*clearingTime + 100

// sharing is the test's own account of two-way reservations, short bursts and aggregates. Like duty, it shares no code with the MAC.
type sharing struct {
	clearAt int64 // the detector's last Clear
	// excusedTo is one section and one stage after the last Clear before a neighbour was heard while the node held the channel.
	excusedTo int64
	// host got this node's last CTS, for the channel from hostFrom on. hostHeardAt is the end of its last data frame.
	host                  Address
	hostFrom, hostHeardAt int64
	carrierAt             int64             // the last time that there was one
	takes                 map[Address]bool  // aggregates, by the last acknowledgement
	askedAt               map[Address]int64 // the end of each neighbour's last RTS
}

// section returns the period of a two-way reservation's grid, and how much of it a guest may reach into.
func (n *node) section() (period, length int64) {
	if n.cfg.Gap > 0 {
		return n.cfg.Burst + n.cfg.Gap, n.cfg.Burst
	}
	return n.cfg.Fragment, n.cfg.Fragment
}

// senseSharing follows the report that the node has just got.
func (n *node) senseSharing(carrier bool) {
	s := &n.sharing
	if n.told.Clearance == Clear {
		s.clearAt = n.net.now
	}
	if period, _ := n.section(); (carrier || n.carrier) && n.role == holding {
		s.excusedTo = s.clearAt + period + max(testStage, n.cfg.Turnaround+2*symbolSamples)
	}
	if n.net.now > s.carrierAt+holderPause+3*n.cfg.Step {
		s.hostHeardAt = 0
	}
	if carrier {
		s.carrierAt = n.net.now
	}
}

// trusted returns the clearance that the node may go by. A holder whose guest sends counts as clear for one section and one stage.
func (n *node) trusted() Clearance {
	if n.cfg.TwoWay && n.told.Clearance == Unsure && n.net.now <= n.sharing.excusedTo {
		return Clear
	}
	return n.told.Clearance
}

func (n *node) hearSharing(f *Frame, end int64) {
	switch s := &n.sharing; {
	case f.To != n.cfg.Address:
	case f.Kind == RTS:
		s.askedAt[f.From] = end
	case f.Kind.CarriesData() && f.From == s.host:
		s.hostHeardAt = end
	case f.Kind == BlockAck && n.role == awaitingAck && f.From == n.hold.link.peer && f.Session == n.hold.link.session:
		s.takes[f.From] = f.Duration != 0
	}
}

// answerSharing takes a CTS that the node sends.
func (n *node) answerSharing(to Address) {
	s := &n.sharing
	s.host, s.hostFrom = to, s.askedAt[to]+2*n.cfg.SIFS+n.cfg.Airtime(CTS, controlRate, ctsBytes)
}

// checkGuest judges a frame in another node's reservation.
func (n *node) checkGuest(f *Frame, start, end int64) {
	s := &n.sharing
	n.must(n.cfg.TwoWay && n.told.Clearance != Busy, "guest's frame while busy")
	if !f.Kind.CarriesData() {
		return
	}
	period, length := n.section()
	into := (start - s.hostFrom) % period
	n.must(f.To == s.host && s.hostHeardAt > start-into, "guest's frame without its holder")
	n.must(into >= testStage && into+end-start <= length, "guest's frame while the holder senses")
}

// checkShort judges the start of a reservation that had no RTS.
func (n *node) checkShort(e Event) {
	n.must(n.cfg.LowLatency && !e.HalfDuplex && e.End-e.Start <= 2*n.cfg.SIFS+400, "long burst without an RTS")
	n.must(!n.carrier && (!n.cfg.Clearance || n.told.Clearance == Clear), "short burst over a carrier, or while not clear")
}
