package capture

import (
	"sync/atomic"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

const (
	// The queue holds 0.2 s of one transmitter at the default sample rate and step.
	chunkSamples, queuedChunks = 1024, 2048
	// leadSamples of silence precede a burst, as they would in a recording.
	leadSamples = 320
)

// Air writes pcap of the frames that it decodes from what each node of an ether radiated.
// One goroutine calls Radiated and Stepped, between Start and End.
type Air struct {
	pcap      *pcap
	wait      bool
	queue     *lockfree.Queue[chunk]
	now       atomic.Int64
	undecoded int64 // samples that found the queue full

	// The writer's own.
	listeners map[int]*listener
	silence   [leadSamples]complex64
}

type chunk struct {
	node, length int
	start        int64
	samples      [chunkSamples]complex64
}

// listener decodes one node.
type listener struct {
	pcap     *pcap
	receiver *phy.Receiver
	inBurst  bool
	next     int64
}

// NewAir returns a capture that has not yet touched its path.
func NewAir(opt PcapOptions) *Air {
	return &Air{pcap: newPcap(opt), queue: lockfree.NewQueue[chunk](queuedChunks), listeners: map[int]*listener{}}
}

// Start opens the path. With lockStep, Radiated may wait for the decoder.
func (a *Air) Start(lockStep bool) error {
	err := a.pcap.start(func() {
		now := a.now.Load()
		a.decode(now)
		a.pcap.release(now)
	})
	a.wait = lockStep && a.pcap.patient
	return err
}

// Radiated takes a node's samples of the step that is being mixed.
func (a *Air) Radiated(node int, start int64, samples []complex64) {
	for len(samples) > 0 {
		c := reserve(a.queue, a.wait)
		if c == nil {
			a.undecoded += int64(len(samples))
			return
		}
		c.node, c.start, c.length = node, start, copy(c.samples[:], samples)
		start, samples = start+int64(c.length), samples[c.length:]
		a.queue.Commit()
	}
}

// Stepped says that all samples before a time have been given.
func (a *Air) Stepped(now int64) { a.now.Store(now) }

// decode empties the queue, which holds at least all that was radiated before now.
func (a *Air) decode(now int64) {
	take(a.queue, func(c *chunk) {
		l := a.listeners[c.node]
		if l == nil {
			l = &listener{pcap: a.pcap}
			l.receiver, a.listeners[c.node] = phy.NewReceiver(l), l
		}
		if !l.inBurst || c.start != l.next {
			l.endBurst()
			lead := min(c.start, leadSamples)
			l.receiver.Process(c.start-lead, a.silence[:lead])
		}
		l.receiver.Process(c.start, c.samples[:c.length])
		l.inBurst, l.next = true, c.start+int64(c.length)
	})
	for _, l := range a.listeners {
		if l.next < now {
			l.endBurst()
		}
	}
}

// End completes the capture of a run of so many samples.
func (a *Air) End(samples int64) {
	a.pcap.finish(func() {
		a.decode(samples + 1)
		a.pcap.releaseAll(samples)
	})
	if a.undecoded > 0 {
		a.pcap.Log.Warn("the capture fell behind, and lacks the frames of some samples", "samples", a.undecoded)
	}
}

func (l *listener) endBurst() {
	if l.inBurst {
		l.receiver.Flush()
	}
	l.inBurst = false
}

func (*listener) Header(phy.Header)             {}
func (*listener) Wants(phy.Header, []byte) bool { return true }

func (l *listener) Frame(f *phy.Frame) {
	if f.FCSOK {
		l.pcap.hold(node.Frame{Header: f.Header, PSDU: f.PSDU, Sent: true})
	}
}
