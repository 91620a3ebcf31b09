package mac

const (
	// windowFrames is the span of sequence numbers that one acknowledgement covers.
	windowFrames = 256
	// seqCount is the number of sequence numbers; they wrap around.
	seqCount = 4096
	// queueFrames bounds the frames that wait for their first transmission to one peer.
	queueFrames = 64
	// cutMargin is how much of its end a frame must lose to be surely undecodable.
	cutMargin = 2 * symbolSamples
)

func seqAdd(seq uint16, n int) uint16 { return uint16(int(seq)+n) % seqCount }

// seqDistance returns how far to is ahead of from, from 0 to seqCount-1.
func seqDistance(from, to uint16) int { return int((to - from) % seqCount) }

// fate is what the sender knows of a numbered frame.
type fate uint8

const (
	done    fate = iota // delivered or dropped
	unknown             // sent, and not yet reported on
	missing             // cut, or reported missing: to be sent again
	held                // received, but waiting at the peer for an earlier frame
)

type sentFrame struct {
	end int64 // of its last transmission
	// doubtedAt, unless 0, is when a broadcast was first cut so late that it may have arrived.
	doubtedAt int64
	packet    handle
	losses    uint16
	fate      fate
}

// link is the traffic to one peer, or to all group addresses.
type link struct {
	peer    Address
	session uint32
	epoch   uint32 // the peer's, or 0 before its first acknowledgement
	// requests counts the acknowledgements asked for since the last that came.
	requests int
	askedAt  int64 // the start of the first of them
	failures int   // attempts in a row without a reply
	failedAt int64 // the end of the first of them
	rate     rateControl
	arrived  int64 // the Arrived of the latest Outcome
	inUse    bool  // an attempt is under way
	collided bool  // a short burst has had no reply, and nothing else has since
	// aggregateBytes bounds the Payload of the next Aggregate, and is 0 unless the peer takes them.
	aggregateBytes int
	// packets counts those in the queue and in the window.
	packets int

	queue queue
	// The frames numbered from first up to next are in the window.
	first, next uint16
	missing     int
	window      [windowFrames]sentFrame
}

func (l *link) broadcast() bool { return l.peer.IsGroup() }

func (l *link) pending() bool { return l.queue.length > 0 || l.first != l.next }

func (l *link) at(seq uint16) *sentFrame { return &l.window[seq%windowFrames] }

func (l *link) setFate(f *sentFrame, to fate) {
	if f.fate == missing {
		l.missing--
	}
	if to == missing {
		l.missing++
	}
	f.fate = to
}

// oldestMissing returns the number of the frame to repeat first. There must be one.
func (l *link) oldestMissing() uint16 {
	seq := l.first
	for l.at(seq).fate != missing {
		seq = seqAdd(seq, 1)
	}
	return seq
}

// heardBeforeAsked reports whether an acknowledgement covers a frame that was last sent
// before the first request.
func (l *link) heardBeforeAsked(ack *Frame) bool {
	delivered := seqDistance(l.first, ack.Seq)
	for i := range seqDistance(l.first, l.next) {
		if f := l.at(seqAdd(l.first, i)); f.fate == unknown && f.end <= l.askedAt && (i < delivered || ack.has(i-delivered)) {
			return true
		}
	}
	return false
}
