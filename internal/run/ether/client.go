package ether

import (
	"errors"
	"fmt"
	"io"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio"
)

const (
	readTimeout = 100 * time.Millisecond
	// patience is how long an ether may take to answer, or to accept what is sent.
	patience = 5 * time.Second

	// closedBit is added to Client.users by Close.
	closedBit = 1 << 30
)

// errClosedByUser has an address of its own in Client.ended, which tells Close from the end of a run.
var errClosedByUser = radio.ErrClosed

// Client is a radio on an ether. It is on the air from Dial on, and has to be read even
// if it only transmits: Read releases a lock-step clock, counts the faults, and is the
// first to learn that the ether has gone.
type Client struct {
	socket  socket
	path    string
	info    radio.Info
	node    int
	welcome welcome

	// users counts the calls in progress. The last to end after closedBit is set closes the socket.
	users                 atomic.Int32
	ended                 atomic.Pointer[error] // why no more samples will come
	overflows, lateWrites atomic.Uint64
	wrote                 atomic.Bool // since the reader last waited

	// The reader's own.
	in             inbox
	unread         []byte // samples from readTo on
	readTo, doneTo int64
	done           [headerBytes]byte
	poller         poller

	// The writer's own.
	out       []byte
	writtenTo int64

	// sending keeps a DONE out of the middle of a TX. Only a lock-step client takes it.
	sending sync.Mutex
}

// receive returns the next message, errNotReady, or why there will be none.
func (c *Client) receive() (message, error) {
	for {
		switch m, ok, err := c.in.next(); {
		case err != nil:
			return m, err
		case m.kind == kindBye:
			return m, radio.ErrClosed
		case m.kind == kindRefuse:
			return m, fmt.Errorf("refused: %q", m.payload[:min(len(m.payload), maxReasonBytes)])
		case ok:
			return m, nil
		}
		if c.info.LockStep && c.doneTo < c.readTo {
			c.doneTo = c.readTo
			if err := c.send(appendHeader(c.done[:0], kindDone, 0, c.doneTo)); err != nil {
				return message{}, err
			}
		}
		n, err := c.read()
		if errors.Is(err, io.EOF) {
			err = errors.New("it has gone without ending its run")
		}
		if err != nil {
			return message{}, err
		}
		c.in.tail += n
	}
}

// read waits in poll after a write. A thread that waits in read would be woken for nothing when the ether takes what was written.
func (c *Client) read() (int, error) {
	if !c.info.LockStep && c.wrote.Swap(false) {
		c.poller.reset()
		c.poller.add(c.socket, true, false)
		if err := c.poller.wait(readTimeout); err != nil {
			return 0, err
		}
		if readable, _ := c.poller.ready(0); !readable {
			return 0, errNotReady
		}
	}
	return c.socket.read(c.in.room())
}

// send succeeds if the ether has gone: what is still to be read says how it went.
func (c *Client) send(b []byte) error {
	if c.info.LockStep {
		c.sending.Lock()
		defer c.sending.Unlock()
	}
	for len(b) > 0 {
		switch n, err := c.socket.write(b); {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, errNotReady):
			return fmt.Errorf("it has taken nothing for %v", patience)
		case err != nil:
			return err
		default:
			b = b[n:]
		}
	}
	return nil
}

// Info implements radio.Device. A listener is never in lock step.
func (c *Client) Info() radio.Info { return c.info }

// Node returns the node number that the ether gave, or -1 in another role.
func (c *Client) Node() int { return c.node }

// Floors returns the true power of an empty channel, while quiet and while radiating.
// The second is 0 where it depends on a canceller.
func (c *Client) Floors() (quiet, transmitting float64) {
	return c.welcome.Quiet, c.welcome.Transmitting
}

// Faults implements radio.Device.
func (c *Client) Faults() radio.Faults {
	return radio.Faults{Overflows: c.overflows.Load(), LateWrites: c.lateWrites.Load()}
}

// Read implements radio.Device.
func (c *Client) Read(buf []complex64) (start int64, n int, err error) {
	if err := c.enter(); err != nil {
		return c.readTo, 0, err
	}
	defer c.leave()
	for len(c.unread) == 0 {
		switch m, err := c.receive(); {
		case errors.Is(err, errNotReady):
			return c.readTo, 0, nil
		case err != nil:
			return c.readTo, 0, c.end(err)
		case m.kind == kindLate:
			c.lateWrites.Add(1)
		case m.kind != kindRX || len(m.payload) == 0 || m.time < c.readTo || m.time > maxTime:
			return c.readTo, 0, c.end(unexpected(m))
		default:
			if m.time > c.readTo {
				c.overflows.Add(1)
			}
			c.readTo, c.unread = m.time, m.payload
		}
	}
	start, n = c.readTo, min(len(buf), len(c.unread)/sampleBytes)
	decodeSamples(buf[:n], c.unread)
	c.readTo, c.unread = start+int64(n), c.unread[n*sampleBytes:]
	return start, n, nil
}

// Write implements radio.Device. All that is not written is silence, so the end of a
// burst needs no message. What lies past the ether's horizon is lost, as a late write.
func (c *Client) Write(start int64, samples []complex64, _ bool) error {
	if err := c.enter(); err != nil {
		return err
	}
	defer c.leave()
	switch {
	case len(samples) == 0:
		return nil
	case start < c.writtenTo:
		return fmt.Errorf("a write at sample %d is out of order or overlaps: the earliest possible is %d", start, c.writtenTo)
	case !(dsp.Peak(samples) <= math.MaxFloat32):
		return fmt.Errorf("the write at sample %d holds a sample that is not finite", start)
	}
	for len(samples) > 0 {
		n := min(len(samples), MaxStepSamples)
		if err := c.send(encodeSamples(c.out, kindTX, start, samples[:n])); err != nil {
			return c.end(err)
		}
		start, samples = start+int64(n), samples[n:]
	}
	c.writtenTo = start
	c.wrote.Store(true)
	return nil
}

// Close leaves the ether, and ends a Read or a Write in progress. Samples that have been
// written still radiate.
func (c *Client) Close() error {
	if c.ended.Swap(&errClosedByUser) == &errClosedByUser {
		return nil
	}
	c.users.Add(closedBit + 1)
	c.socket.shutdown()
	c.leave()
	return nil
}

// enter keeps the descriptor open, and so its number from being reused, until leave.
func (c *Client) enter() error {
	for {
		if cause := c.ended.Load(); cause != nil {
			return *cause
		}
		n := c.users.Load()
		if n&closedBit != 0 {
			return radio.ErrClosed
		}
		if c.users.CompareAndSwap(n, n+1) {
			return nil
		}
	}
}

func (c *Client) leave() {
	if c.users.Add(-1) == closedBit {
		c.socket.close()
	}
}

// end gives up the connection, and returns the first cause that there was.
func (c *Client) end(cause error) error {
	c.ended.CompareAndSwap(nil, new(c.wrap(cause)))
	c.socket.shutdown()
	return *c.ended.Load()
}

func (c *Client) wrap(err error) error {
	if errors.Is(err, radio.ErrClosed) {
		return err
	}
	return fmt.Errorf("the ether at %s: %w", c.path, err)
}
