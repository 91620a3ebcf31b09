package mac

import "math/rand/v2"

// stream is the traffic from one peer to this node, or from one peer to all.
type stream struct {
	peer      Address
	broadcast bool
	session   uint32
	epoch     uint32
	heardAt   int64

	// placed says that next is known. For unicast only a request can tell: the first
	// frame heard need not be the first that was sent.
	placed bool
	next   uint16 // the number to deliver next
	window [windowFrames]struct {
		packet handle
		seq    uint16
	}
}

// report fills in a block acknowledgement.
func (s *stream) report(ack *Frame) {
	ack.Session, ack.Epoch, ack.Seq = s.session, s.epoch, s.next
	for i := range windowFrames {
		if s.window[(int(s.next)+i)%windowFrames].packet != 0 {
			ack.Bitmap[i/8] |= 1 << (i % 8)
		}
	}
}

// inbox puts received frames in order and delivers each once.
type inbox struct {
	random   *rand.Rand
	nonce    uint32
	counters *Counters
	host     Host
	pool     *pool
	streams  []stream
	// forgotAt is the last time at which the node may have delivered a broadcast that it
	// no longer knows of.
	forgotAt int64
	// deliveredAt is the time of the last frame that led to a delivery.
	deliveredAt int64
}

func newInbox(cfg *Config, random *rand.Rand, counters *Counters, host Host) inbox {
	// A peer may have a stream of each kind.
	streams := make([]stream, 0, 2*cfg.Peers)
	return inbox{random: random, nonce: cfg.Nonce, counters: counters, host: host, pool: newPool(cfg, 1), streams: streams}
}

// stream returns the state of a frame's session. When the table is full the peer
// heard longest ago is forgotten, which to that peer looks like a restart.
func (in *inbox) stream(f *Frame, now int64) *stream {
	var s *stream
	for i := range in.streams {
		t := &in.streams[i]
		if t.peer == f.From && t.broadcast == f.To.IsGroup() {
			if t.session == f.Session {
				t.heardAt = now
				return t
			}
			return in.restart(t, f, now)
		}
		if s == nil || t.heardAt < s.heardAt {
			s = t
		}
	}
	if len(in.streams) < cap(in.streams) {
		in.streams = in.streams[:len(in.streams)+1]
		s = &in.streams[len(in.streams)-1]
	}
	// The forgotten peer may yet fill its gaps, so what waits behind them must not
	// be delivered first.
	s.placed = false
	return in.restart(s, f, now)
}

// restart gives a stream to a new session. What it held is delivered, gaps or not,
// if it was placed, and dropped otherwise.
func (in *inbox) restart(s *stream, f *Frame, now int64) *stream {
	if s.placed {
		in.skipTo(s, seqAdd(s.next, windowFrames))
	}
	for i := range s.window {
		in.orphan(&s.window[i].packet)
	}
	if s.broadcast {
		in.forgotAt = max(in.forgotAt, s.heardAt)
	}
	*s = stream{peer: f.From, broadcast: f.To.IsGroup(), session: f.Session, epoch: drawName(in.random, in.nonce), heardAt: now}
	return s
}

func (in *inbox) orphan(h *handle) {
	if *h != 0 {
		in.counters.Dropped.Orphaned += uint64(in.pool.get(*h).packets())
		in.pool.release(*h)
		*h = 0
	}
}

// receive takes a data frame that ended at end.
func (in *inbox) receive(f *Frame, end, now int64) {
	s := in.stream(f, now)
	p := f.parcel()
	if s.broadcast {
		in.receiveBroadcast(s, f, p, end)
		return
	}
	if s.placed {
		switch ahead := seqDistance(s.next, f.Seq); {
		case ahead >= seqCount/2:
			in.counters.Repeats++
			return
		case ahead >= windowFrames: // the sender has given up on the oldest
			in.skipTo(s, seqAdd(f.Seq, seqCount-windowFrames+1))
		}
		if f.Seq == s.next {
			in.deliver(s, p)
			in.skipTo(s, seqAdd(s.next, 1))
			return
		}
	}
	slot := &s.window[f.Seq%windowFrames]
	if slot.packet != 0 && slot.seq == f.Seq {
		in.counters.Repeats++
		return
	}
	in.orphan(&slot.packet)
	// If the pool is full the frame is not acknowledged, and so comes again.
	slot.packet, slot.seq = in.pool.put(p), f.Seq
}

// receiveBroadcast delivers at once, since a gap in broadcasts is never filled.
func (in *inbox) receiveBroadcast(s *stream, f *Frame, p parcel, end int64) {
	inDoubt := !s.placed && age(f.Age).reaches(end, in.forgotAt)
	if s.placed {
		ahead := seqDistance(s.next, f.Seq)
		if f.Retry && ahead >= seqCount-windowFrames {
			in.counters.Repeats++
			return
		}
		in.counters.Dropped.Broadcast += uint64(ahead)
	}
	s.placed, s.next = true, seqAdd(f.Seq, 1)
	if inDoubt {
		in.counters.Dropped.Broadcast++
		return
	}
	in.deliver(s, p)
}

// request applies a block acknowledgement request: nothing before its number will come.
func (in *inbox) request(f *Frame, now int64) *stream {
	s := in.stream(f, now)
	if !s.placed {
		s.placed, s.next = true, f.Seq
		for i := range s.window {
			if slot := &s.window[i]; seqDistance(s.next, slot.seq) >= windowFrames {
				in.orphan(&slot.packet)
			}
		}
	}
	if seqDistance(s.next, f.Seq) < seqCount/2 {
		in.skipTo(s, f.Seq)
	}
	return s
}

// skipTo delivers what is held before seq, gaps or not, and then what follows
// without a gap.
func (in *inbox) skipTo(s *stream, seq uint16) {
	for skip := seqDistance(s.next, seq); ; skip-- {
		slot := &s.window[s.next%windowFrames]
		if slot.packet == 0 && skip <= 0 {
			return
		}
		if slot.packet != 0 {
			in.deliver(s, in.pool.get(slot.packet))
			in.pool.release(slot.packet)
			slot.packet = 0
		}
		s.next = seqAdd(s.next, 1)
	}
}

func (in *inbox) deliver(s *stream, c parcel) {
	in.deliveredAt = s.heardAt
	for p, ok := c.unpack(); ok; p, ok = c.unpack() {
		p.From = s.peer
		in.counters.Delivered++
		in.host.Deliver(p)
	}
}
