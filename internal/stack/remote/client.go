package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
	"github.com/fdmacd/fdmacd/internal/base/sockfile"
)

// redialInterval is the time between two tries to reach a process that has gone.
const redialInterval = 200 * time.Millisecond

var errClosed = errors.New("the run has ended")

// Config describes a Statistic.
type Config struct {
	Pace
	Path  string
	Hello Hello
	// Timeout is the longest wait for one answer, after which the connection counts as lost.
	Timeout time.Duration
	// Reconnects makes it look for the process again once that is lost. Otherwise the loss is fatal.
	Reconnects bool
}

// client asks the process for the answer to each batch, one at a time.
type client struct {
	Config
	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	wire     *wire // nil while the process is lost
	unwatch  func() bool
	lost     *error
	redialed chan *wire
}

// Dial connects to the process, and greets it.
func Dial(cfg Config) (*Statistic, error) {
	cfg.Hello.Protocol, cfg.Hello.MaxBatchSamples = protocolVersion, cfg.BatchSamples+cfg.BlockSamples
	c := &client{Config: cfg, redialed: make(chan *wire)}
	c.ctx, c.stop = context.WithCancel(context.Background())
	w, err := c.dial()
	if err != nil {
		c.stop()
		return nil, err
	}
	c.use(w)
	slots := make([]batch, queuedBatches)
	for i := range slots {
		slots[i].samples = make([]complex64, 0, cfg.Hello.MaxBatchSamples)
	}
	s := &Statistic{
		pace: cfg.Pace, client: c, batches: lockfree.NewQueueIn(slots),
		answers: lockfree.NewQueue[answer](queuedBatches), starts: lockfree.NewQueue[int64](queuedBatches),
	}
	c.running.Go(func() {
		for b := s.batches.Wait(); b != nil; b = s.batches.Wait() {
			a := c.ask(b, &s.now)
			s.batches.Release()
			s.answers.Push(a)
		}
		c.hangUp()
	})
	return s, nil
}

// Close implements extension.Remote.
func (s *Statistic) Close() error {
	s.client.stop()
	s.batches.Close()
	s.answers.Close()
	s.client.running.Wait()
	return nil
}

func (c *client) dial() (*wire, error) {
	conn, err := (&net.Dialer{Timeout: c.Timeout}).DialContext(c.ctx, "unix", sockfile.Name(c.Path))
	if err != nil {
		return nil, fmt.Errorf("no detector answers; start it first: %w", err)
	}
	defer context.AfterFunc(c.ctx, func() { _ = conn.Close() })() // it ends the wait below
	w := &wire{Conn: conn}
	if _, err := c.exchange(w, helloStart, func() error { return w.sendHello(c.Hello) }); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return w, nil
}

func (c *client) use(w *wire) {
	c.wire, c.unwatch = w, context.AfterFunc(c.ctx, func() { _ = w.Close() }) // it ends a wait for an answer
}

func (c *client) hangUp() {
	if c.wire != nil {
		c.unwatch()
		_ = c.wire.Close() // it is of no more use either way
		c.wire = nil
	}
}

// exchange sends a message and reads its answer. The error is for people.
func (c *client) exchange(w *wire, start int64, send func() error) (nats float64, err error) {
	if err = w.SetDeadline(time.Now().Add(c.Timeout)); err == nil {
		err = send()
	}
	if err == nil {
		nats, err = w.readAnswer(start)
	}
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		err = fmt.Errorf("it has not answered within sensing.socket_timeout (%v)", c.Timeout)
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.EPIPE) || errors.Is(err, syscall.ECONNRESET):
		err = errors.New("its process has gone")
	}
	return nats, err
}

// ask skips a batch that is already late, so that a process which has fallen behind can catch up.
func (c *client) ask(b *batch, now *atomic.Int64) answer {
	late := func() bool { return !c.Waits && now.Load()-b.header.Start > c.LagSamples }
	if c.wire == nil {
		select {
		case w := <-c.redialed:
			c.use(w)
		default:
			return answer{math.NaN(), c.lost}
		}
	}
	if late() {
		return answer{math.NaN(), &errLate}
	}
	nats, err := c.exchange(c.wire, b.header.Start, func() error { return c.wire.sendBatch(b) })
	switch {
	case err != nil:
		c.hangUp()
		c.lost = new(fmt.Errorf("%s: %w", c.Path, err))
		if c.Reconnects {
			c.running.Go(c.redial)
		}
		return answer{math.NaN(), c.lost}
	case math.IsNaN(nats) || math.IsInf(nats, 0):
		return answer{math.NaN(), &errNaN}
	case late():
		return answer{max(nats, 0), &errLate}
	}
	return answer{nats: nats}
}

func (c *client) redial() {
	for {
		select {
		case <-c.ctx.Done():
			return
		case <-time.After(redialInterval):
		}
		w, err := c.dial()
		if err != nil {
			continue
		}
		select {
		case c.redialed <- w:
		case <-c.ctx.Done():
			_ = w.Close() // it was never used
		}
		return
	}
}
