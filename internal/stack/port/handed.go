package port

// handedPackets is more than the MAC queues for one peer.
const handedPackets = 128

// handed estimates how much of what one peer was handed still waits in the MAC.
type handed struct {
	waiting int    // packets
	recent  [2]int // packets handed in this period of SettleSamples, and in the last
	count   uint
	totals  [handedPackets]uint32 // running sum of bytes, by count
}

func (h *handed) add(bytes int) {
	h.totals[(h.count+1)%handedPackets] = h.totals[h.count%handedPackets] + uint32(bytes)
	h.count++
	h.recent[0]++
	h.waiting++
}

func (h *handed) waitingBytes() int {
	n := min(uint(h.waiting), h.count, handedPackets-1)
	return int(h.totals[h.count%handedPackets] - h.totals[(h.count-n)%handedPackets])
}

func (h *handed) recently() int { return h.recent[0] + h.recent[1] }

// audit updates the estimates from the MAC's one count for all peers. It cannot tell
// whose packets have gone, so every peer is credited with them: an estimate that is too
// low costs some delay, while one too high would let a dead peer starve a live one. What
// the others cannot account for is a peer's own, which makes a lone peer's estimate exact.
func (f *fairQueue) audit(now int64, q Queue) {
	queued, aging := q.Queued(), now >= f.settleAt
	if queued == f.queued && !aging {
		return
	}
	if aging {
		f.settleAt = now + f.cfg.SettleSamples
	}
	var recently int
	for i := range f.peers {
		p := &f.peers[i]
		if aging && q.Room(p.address) { // a full queue has plainly not settled
			p.handed.recent = [2]int{0, p.handed.recent[0]}
		}
		recently += p.handed.recently()
	}
	for i := range f.peers {
		h := &f.peers[i].handed
		unaccounted := min(queued-(recently-h.recently()), h.recently())
		h.waiting = max(0, h.waiting-(f.queued-queued), unaccounted)
		h.waiting = min(h.waiting, queued)
	}
	f.queued = queued
}
