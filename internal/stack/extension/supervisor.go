package extension

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/bits"
	"slices"
	"sync"
	"time"

	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// The guards are looked at once a tick. Counting ticks, not time, forgives a stop of the whole process.
const (
	tick = 100 * time.Millisecond
	// A call hangs after hangTicks, which is before the pump's watchdog would blame the radio.
	hangTicks = 25
	// An extension is slow if it was in a call at slowTicks of the last 16.
	slowTicks = 10
	// A statistic senses again once it has refused no block for wellTicks.
	wellTicks = 10
	// stopGrace is how long the rest of a run gets to stop, when one goroutine hangs.
	stopGrace = 1500 * time.Millisecond
)

// Supervisor makes the guards of one run, and watches them. Any goroutine may use it.
type Supervisor struct {
	log      *slog.Logger
	realTime bool
	failures chan error

	mu       sync.Mutex
	guards   []*guard
	remotes  map[*guard]Remote
	troubles []string
}

// watch is what a Supervisor remembers of a guard.
type watch struct {
	calls, refusals uint64
	stuckTicks      int
	inCall          uint16 // a bit for each of the last ticks
	wellTicks       int
	refusing, slow  bool
}

// NewSupervisor returns one that logs a statistic which cannot sense, and in real time an extension that is slow.
func NewSupervisor(log *slog.Logger, realTime bool) *Supervisor {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	return &Supervisor{log: log, realTime: realTime, failures: make(chan error, 1), remotes: map[*guard]Remote{}}
}

// Statistic guards one that gets blocks of up to blockSamples. One that is built in gets no copies, is never taken to hang,
// and unless it is a Remote may go without evidence for longer than secondSamples.
func (s *Supervisor) Statistic(name string, statistic sensing.Statistic, builtIn bool, blockSamples, secondSamples int64) *Statistic {
	g := &Statistic{guard: guard{supervisor: s, title: "the statistic " + name, builtIn: builtIn}, statistic: statistic}
	g.describer, _ = statistic.(sensing.Describer)
	g.trainee, _ = statistic.(sensing.Trainee)
	if builtIn {
		g.remote, _ = statistic.(Remote)
	} else {
		g.samples = make([]complex64, 0, blockSamples)
	}
	if !builtIn || g.remote != nil {
		g.mostMute = secondSamples
	}
	s.add(&g.guard, g.remote)
	return g
}

// Policy guards one.
func (s *Supervisor) Policy(name string, policy mac.Policy, builtIn bool) *Policy {
	g := &Policy{guard: guard{supervisor: s, title: "the policy " + name, builtIn: builtIn}, policy: policy}
	if !builtIn { // the event engine has thousands, and there is nothing to see
		s.add(&g.guard, nil)
	}
	return g
}

func (s *Supervisor) add(g *guard, remote Remote) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.guards = append(s.guards, g)
	if remote != nil {
		s.remotes[g] = remote
	}
}

func (s *Supervisor) fail(err error) {
	select {
	case s.failures <- err:
	default: // the first is the cause
	}
}

// Run does work that calls the guards, on another goroutine. If an extension fails or hangs, it ends the
// work's context and returns an error that names it. A goroutine that hangs is left behind.
func (s *Supervisor) Run(ctx context.Context, work func(context.Context) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer s.logRefusals()
	var outcome error
	done := make(chan struct{})
	go func() {
		defer close(done) // an extension may end the goroutine
		outcome = work(ctx)
	}()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var failure error
	for {
		select {
		case <-done:
			switch {
			case failure != nil:
				return failure
			case len(s.failures) > 0:
				return <-s.failures
			}
			return outcome
		case err := <-s.failures:
			if failure == nil {
				failure = err
			}
			cancel()
		case <-ticker.C:
			s.logRefusals()
			if hung := s.findHung(); hung != nil {
				cancel()
				select {
				case <-done:
				case <-time.After(stopGrace):
				}
				return errors.Join(failure, hung)
			}
		}
	}
}

// logRefusals tells of statistics that have stopped sensing, or sense again.
func (s *Supervisor) logRefusals() {
	s.mu.Lock()
	defer s.mu.Unlock()
	refusing := map[string]bool{} // the nodes of a network share one message
	for _, g := range s.guards {
		refusing[g.title] = refusing[g.title] || g.watch.refusing
	}
	for _, g := range s.guards {
		s.lookAtRefusals(g, refusing)
	}
}

// findHung gives up a call that hangs, and returns why. It is called once a tick.
func (s *Supervisor) findHung() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, g := range s.guards {
		if hung := s.lookAtCalls(g); hung != nil {
			return hung
		}
	}
	return nil
}

func (s *Supervisor) lookAtRefusals(g *guard, told map[string]bool) {
	w, refusals := &g.watch, g.refusals.Load()
	w.wellTicks++
	if refusals == w.refusals {
		if w.refusing && w.wellTicks >= wellTicks {
			w.refusing = false
			if !slices.ContainsFunc(s.guards, func(other *guard) bool { return other.title == g.title && other.watch.refusing }) {
				s.log.Info(g.title + " senses again")
			}
		}
		return
	}
	w.refusals, w.wellTicks, w.refusing = refusals, 0, true
	if told[g.title] {
		return
	}
	told[g.title] = true
	cause := *g.cause.Load()
	s.log.Warn(g.title+" cannot sense, so the radio is silent until it can", "cause", cause)
	if trouble := fmt.Sprintf("%s could not always sense: %v", g.title, cause); len(s.troubles) < maxTroubles && !slices.Contains(s.troubles, trouble) {
		s.troubles = append(s.troubles, trouble)
	}
}

const maxTroubles = 16

func (s *Supervisor) lookAtCalls(g *guard) (hung error) {
	w, calls := &g.watch, g.calls.Load()
	w.stuckTicks++
	if calls != w.calls || calls%2 == 0 {
		w.stuckTicks = 0
	}
	w.calls, w.inCall = calls, w.inCall<<1|uint16(calls%2)
	if s.realTime && !w.slow && bits.OnesCount16(w.inCall) >= slowTicks {
		w.slow = true
		s.log.Warn(g.title + " takes most of the node's time: it holds up a paced clock, and on any other it keeps the radio silent")
	}
	if g.builtIn || w.stuckTicks < hangTicks || !g.calls.CompareAndSwap(calls, abandoned) {
		return nil
	}
	return fmt.Errorf("%s has failed, so the radio is silent: a call has not returned for %v", g.title, hangTicks*tick)
}

// Troubles returns a sentence for each reason that a statistic could not sense, up to 16.
func (s *Supervisor) Troubles() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.troubles)
}

// Release stops watching statistics that are no longer in use, and closes their connections.
func (s *Supervisor) Release(statistics []sensing.Statistic) {
	s.logRefusals()
	s.release(func(g *guard) bool {
		return slices.ContainsFunc(statistics, func(old sensing.Statistic) bool {
			guarded, ok := old.(*Statistic)
			return ok && &guarded.guard == g
		})
	})
}

// Close releases all.
func (s *Supervisor) Close() { s.release(func(*guard) bool { return true }) }

func (s *Supervisor) release(chosen func(*guard) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.guards = slices.DeleteFunc(s.guards, chosen)
	for g, remote := range s.remotes {
		if chosen(g) {
			_ = remote.Close() // nothing more is wanted of it
			delete(s.remotes, g)
		}
	}
}
