// Package capture writes a run's frames as pcap and its events as JSON lines, to a file or
// a named pipe. The sample path only fills queues, which a goroutine for each output empties.
package capture

import (
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
)

const drainInterval = 5 * time.Millisecond

// Options say where a capture goes.
type Options struct {
	Path         string
	SampleRateHz float64
	Log          *slog.Logger
}

// An output takes whole records, and counts those that it loses.
type output interface {
	add(record []byte)
	flush()
	close() (lost uint64)
}

// stream is an output with the goroutine that feeds it.
type stream struct {
	Options
	unit string // what its records are, for the log

	out output // nil until it is open
	// patient says that the output is worth holding a lock-step clock for.
	patient bool
	records uint64
	// overflows counts the records that found a queue full.
	overflows atomic.Uint64
	stop      chan struct{} // unbuffered: once a value is taken, the goroutine has left the output
}

// open opens the output, and calls drain from then until finish.
func (s *stream) open(header []byte, drain func()) error {
	var out output
	info, err := os.Stat(s.Path)
	s.patient = err != nil || info.Mode().Type() != fs.ModeNamedPipe
	if s.patient {
		out, err = createFile(s.Path, header, s.Log)
	} else {
		out, err = openPipe(s.Path, header)
	}
	if err != nil {
		return fmt.Errorf("cannot capture %s: %w", s.unit, err)
	}
	s.out, s.stop = out, make(chan struct{})
	go func() {
		tick := time.Tick(drainInterval)
		for {
			select {
			case <-s.stop:
				return
			case <-tick:
				drain()
				s.out.flush()
			}
		}
	}()
	return nil
}

func (s *stream) write(record []byte) {
	s.records++
	s.out.add(record)
}

// finish calls rest in place of the next drain, and closes the output if it was opened.
func (s *stream) finish(rest func()) {
	if s.out == nil {
		return
	}
	s.stop <- struct{}{}
	rest()
	lost := s.out.close()
	dropped, say := lost+s.overflows.Load(), s.Log.Info
	if dropped > 0 {
		say = s.Log.Warn
	}
	say("captured "+s.unit, "path", s.Path, "written", s.records-lost, "dropped", dropped)
}

// reserve returns a queue's next slot. If it is full, it waits or returns nil.
func reserve[T any](q *lockfree.Queue[T], wait bool) *T {
	if wait {
		q.WaitRoom()
	}
	return q.Reserve()
}

// take empties a queue of what it holds now and no more, so that a fast producer cannot keep it going.
func take[T any](q *lockfree.Queue[T], use func(*T)) {
	for range q.Len() {
		use(q.Peek())
		q.Release()
	}
}

// clock follows the samples that a node has processed.
type clock struct {
	started     bool
	origin, now atomic.Int64 // now counts from origin, the time of the first sample
}

func (c *clock) received(start int64, _ []complex64) {
	if !c.started {
		c.started = true
		c.origin.Store(start)
	}
	c.now.Store(start - c.origin.Load())
}
