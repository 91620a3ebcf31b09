package port

import "github.com/fdmacd/fdmacd/mac"

const (
	// maxPeers bounds the receivers that have packets waiting at one time. All group
	// addresses count as one, as in the MAC.
	maxPeers = 64
	// laneCount is the number of queues that one peer's flows are hashed into.
	laneCount = 1024
	// quantumBytes is what a lane may send in one turn.
	quantumBytes = 1500
)

// QueueConfig describes the queue between a Host's programs and the MAC.
type QueueConfig struct {
	// Packets bounds the packets that wait, for all peers together. It is at least 1.
	Packets int
	// AheadBytes is how much to keep in the MAC for each peer, counting frame headers.
	AheadBytes int
	// TargetSamples is the standing delay above which a flow loses packets, or 0 for no limit.
	TargetSamples int64
}

// waiting is a packet in a lane, or a free place for one.
type waiting struct {
	stored
	since int64
	next  *waiting
}

// lane holds the packets of the flows that share a hash, oldest first.
type lane struct {
	head, tail *waiting
	bytes      int
	deficit    int
	listed     bool
	next       *lane
	codel      codel
}

// laneList is a first-in, first-out list of lanes.
type laneList struct{ head, tail *lane }

func (s *laneList) push(l *lane) {
	l.next = nil
	if s.head == nil {
		s.head = l
	} else {
		s.tail.next = l
	}
	s.tail = l
}

func (s *laneList) pop() *lane {
	l := s.head
	s.head = l.next
	return l
}

// peer is the traffic to one receiver. Peers share no lane, so none waits behind another.
type peer struct {
	address mac.Address
	packets int
	usedAt  int64
	// Lanes that have just become active are served before those that stay so.
	sparse, bulk laneList
	lanes        [laneCount]lane
}

// fairQueue schedules each peer's flows as FQ-CoDel does (RFC 8290), in sample time, and
// holds packets back until the MAC is about to need them. It belongs to the sample path.
type fairQueue struct {
	cfg     QueueConfig
	free    *waiting
	packets int
	peers   []peer

	offered, dropped uint64
}

func newFairQueue(cfg QueueConfig) *fairQueue {
	f := &fairQueue{cfg: cfg, peers: make([]peer, 0, maxPeers)}
	places := make([]waiting, cfg.Packets+1) // the newcomer is in before the victim is chosen
	for i := range places {
		places[i].next, f.free = f.free, &places[i]
	}
	return f
}

// add copies a packet in. If that overfills the queue, the longest lane loses its oldest.
func (f *fairQueue) add(now int64, packet mac.Packet) {
	p := f.peer(packet.To)
	if p == nil {
		f.dropped++
		return
	}
	w := f.free
	f.free, w.next, w.since = w.next, nil, now
	w.set(packet)

	l := &p.lanes[flowHash(packet)%laneCount]
	if l.head == nil {
		l.head = w
	} else {
		l.tail.next = w
	}
	l.tail = w
	l.bytes += frameBytes(packet)
	if !l.listed {
		l.listed, l.deficit = true, quantumBytes
		p.sparse.push(l)
	}
	p.usedAt = now
	p.packets++
	f.packets++
	if f.packets > f.cfg.Packets {
		f.remove(f.longest())
		f.dropped++
	}
}

func frameBytes(p mac.Packet) int { return len(p.Payload) + mac.DataOverheadBytes }

// peer returns the state for an address, taking over the longest unused if need be, or
// nil if all have packets waiting.
func (f *fairQueue) peer(to mac.Address) *peer {
	if to.IsGroup() {
		to = mac.Broadcast()
	}
	var spare *peer
	for i := range f.peers {
		p := &f.peers[i]
		if p.address == to {
			return p
		}
		if p.packets == 0 && (spare == nil || p.usedAt < spare.usedAt) {
			spare = p
		}
	}
	if n := len(f.peers); n < cap(f.peers) {
		f.peers = f.peers[:n+1]
		spare = &f.peers[n]
	}
	if spare != nil {
		spare.address = to
	}
	return spare
}

func (f *fairQueue) longest() (owner *peer, longest *lane) {
	for i := range f.peers {
		p := &f.peers[i]
		for _, l := range [...]*lane{p.sparse.head, p.bulk.head} {
			for ; l != nil; l = l.next {
				if longest == nil || l.bytes > longest.bytes {
					owner, longest = p, l
				}
			}
		}
	}
	return owner, longest
}

// remove takes a lane's oldest packet. The result is valid until the next add.
func (f *fairQueue) remove(p *peer, l *lane) *waiting {
	w := l.head
	l.head, w.next, f.free = w.next, f.free, w
	l.bytes -= frameBytes(w.packet)
	p.packets--
	f.packets--
	return w
}

// next removes the packet whose turn it is. The peer must have one.
func (f *fairQueue) next(now int64, p *peer) mac.Packet {
	for {
		list := &p.sparse
		if list.head == nil {
			list = &p.bulk
		}
		switch l := list.head; {
		case l.deficit <= 0:
			l.deficit += quantumBytes
			p.bulk.push(list.pop())
		case l.head == nil && list == &p.sparse:
			p.bulk.push(list.pop()) // so that a flow cannot stay sparse by good timing
		case l.head == nil:
			list.pop().listed = false
		default:
			w := f.remove(p, l)
			if l.codel.drops(now, now-w.since, f.cfg.TargetSamples, l.head == nil) {
				f.dropped++
				continue
			}
			l.deficit -= frameBytes(w.packet)
			w.packet.Since = w.since
			return w.packet
		}
	}
}

// feed tops up what the MAC holds for each peer.
func (f *fairQueue) feed(now int64, q Queue) {
	for i := range f.peers {
		p := &f.peers[i]
		for p.packets > 0 && q.Backlog(p.address) < f.cfg.AheadBytes && q.Room(p.address) {
			if q.Enqueue(f.next(now, p)) {
				f.offered++
			} else {
				f.dropped++
			}
		}
	}
}
