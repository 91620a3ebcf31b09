package pump

import (
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fdmacd/fdmacd/radio"
)

// stuck is a device on a clock that does not wait. Its first write is slow, and the later ones last until it is released.
// Its samples are always fresh, since they last a second each.
type stuck struct {
	fake
	released chan struct{}
}

func (*stuck) Info() radio.Info { return radio.Info{SampleRateHz: 1} }

func (s *stuck) Write(start int64, x []complex64, end bool) error {
	if len(s.writes) == 0 {
		time.Sleep(2 * slowWrite)
	} else {
		<-s.released
	}
	return s.fake.Write(start, x, end)
}

// If the writes did hold up the reads, the device would never be released, and the watchdog would end the run.
func TestASlowDriverDoesNotHoldUpTheReads(t *testing.T) {
	const blocks = 20
	device := &stuck{fake: fake{blocks: blocks, err: radio.ErrClosed}, released: make(chan struct{})}
	p := newPump(device)
	p.calmTime = time.Hour
	err := p.Run(t.Context(), processor(func(start int64, x []complex64) error {
		if start == (blocks-1)*100 {
			defer close(device.released)
		}
		p.Sensed(start)
		return p.Write(start+1000, x, false)
	}))
	if err != nil || len(device.writes) != blocks || p.Refused() != 0 || p.Faults() != (radio.Faults{}) {
		t.Errorf("error %v, %d writes, %d samples refused, %+v", err, len(device.writes), p.Refused(), p.Faults())
	}
}

func TestWritesStayInOrderWhenTheCalmEnds(t *testing.T) {
	device := &stuck{released: make(chan struct{})}
	w := &newPump(device).writer
	w.Sensed(0)
	write := func(start int64, wantQueued int) {
		t.Helper()
		if err := w.Write(start, make([]complex64, 10), true); err != nil || w.queued.Len() != wantQueued {
			t.Fatalf("after the write at %d, %d are queued; error %v", start, w.queued.Len(), err)
		}
	}
	w.calmTime = time.Hour
	write(100, 0)
	write(200, 1)
	w.slowUntil.Store(0)
	close(device.released)
	write(300, 2) // the calm is over, but this one must not overtake
	w.queued.Close()
	if err := w.runWriter(); err != nil {
		t.Fatal(err)
	}
	w.slowUntil.Store(0)
	write(400, 0)
	if len(device.writes) != 4 || w.Refused() != 0 {
		t.Errorf("the device got %v, and %d samples were refused", device.writes, w.Refused())
	}
}

func TestAWriteThatStopsTheReadsIsNamed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var dog watchdog
		dog.reads.Add(1)
		time.AfterFunc(3*watchTick/2, func() { dog.writes.Add(1) })
		if err := dog.run(t.Context(), new(ager)); err == nil || !strings.Contains(err.Error(), "stuck in a write") {
			t.Errorf("got %v", err)
		}
	})
}

// failing is a lock-step device whose writes fail.
type failing struct{ fake }

func (*failing) Write(int64, []complex64, bool) error { return errors.New("unplugged") }

func TestAFailedWriteEndsTheRun(t *testing.T) {
	for _, endBurst := range []bool{false, true} {
		p := newPump(&failing{fake{blocks: 3}})
		err := p.Run(t.Context(), processor(func(start int64, x []complex64) error {
			p.Sensed(start)
			return p.Write(start+1000, x, endBurst)
		}))
		if err == nil || !strings.Contains(err.Error(), "writing to the radio: unplugged") {
			t.Errorf("got %v", err)
		}
	}
}

// refitter asks for one refit, which lasts until all blocks have been processed.
type refitter struct {
	left   int
	done   chan struct{}
	refits atomic.Int64
}

func (r *refitter) Process(int64, []complex64) error {
	if r.left--; r.left == 0 {
		close(r.done)
		return ErrDone
	}
	return nil
}

func (r *refitter) RefitDue() bool { return r.refits.Load() == 0 }

func (r *refitter) Refit() {
	<-r.done
	r.refits.Add(1)
}

func TestARefitRunsBesideTheSamplesAndOnce(t *testing.T) {
	r := &refitter{left: 10, done: make(chan struct{})}
	if err := newPump(&stuck{fake: fake{blocks: 10}}).Run(t.Context(), r); err != nil || r.refits.Load() != 1 {
		t.Errorf("error %v, %d refits", err, r.refits.Load())
	}
}
