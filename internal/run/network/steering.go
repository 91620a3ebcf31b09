package network

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/stack/node"
)

// steeringPoll is how often nodes on threads of their own are asked whether they have obeyed.
const steeringPoll = 500 * time.Microsecond

// ErrEnded is returned for a command that the end of the run has overtaken.
var ErrEnded = errors.New("the run has ended")

// Refusal is the error of a command that was not carried out, and has changed nothing.
type Refusal struct{ error }

func (r Refusal) Unwrap() error { return r.error }

// Receipt describes a command that has been carried out.
type Receipt struct {
	// AtS is when it was taken up, and AppliedS when the last node had applied it, in sample time.
	AtS      float64 `json:"at_s"`
	AppliedS float64 `json:"applied_s"`
	// Changed holds a key=value for each setting that has a new value.
	Changed  []string         `json:"changed"`
	Warnings []config.Problem `json:"warnings"`
}

// Steered is what commands have done to a run.
type Steered struct {
	// Settings are those in force.
	Settings *config.Config
	Paused   bool
	// Trial is the name of the last mark. Changes counts the commands that did more than mark.
	Trial          string
	Marks, Changes uint64
}

// steering carries out commands, one at a time. With the built-in channel in lock step it does so
// between two steps, which makes their times exact. Otherwise it has a goroutine of its own.
type steering struct {
	*Network
	// pauses has the requests that are nothing but a pause, which overtake a command that waits.
	requests, pauses chan request
	// overtaking, unless nil, is such a pause. It has been logged, and is the next to be carried out.
	overtaking *request
	// logged is the settings that the logbooks were last told of.
	logged  *config.Config
	ended   chan struct{}
	steered atomic.Pointer[Steered]
	// left is the rest of the script.
	left []script.Entry
	// pass lets some time go by. Its error ends the command, and unless it is ErrEnded the run too.
	pass func() error

	mu     sync.Mutex // guards trials
	trials trials
}

type request struct {
	script.Command
	reply chan<- reply
}

type reply struct {
	Receipt
	err error
}

func (s *steering) init(n *Network) {
	s.Network, s.requests, s.ended, s.left = n, make(chan request), make(chan struct{}), n.opt.Script.Entries
	s.pauses = make(chan request)
	s.steered.Store(&Steered{Settings: n.cfg})
}

func (s *steering) end() { close(s.ended) }

// Do carries out a command, and returns once it has taken effect. Any goroutine may call it. If the context
// ends first, a command that has been taken up still goes on.
func (n *Network) Do(ctx context.Context, c script.Command) (Receipt, error) {
	replies := make(chan reply, 1)
	requests := n.steering.requests
	if c.OnlyPauses() {
		requests = n.steering.pauses
	}
	for {
		select {
		case requests <- request{c, replies}:
			requests = nil
		case r := <-replies:
			return r.Receipt, r.err
		case <-n.steering.ended:
			if len(replies) == 0 {
				return Receipt{}, ErrEnded
			}
		case <-ctx.Done():
			return Receipt{}, context.Cause(ctx)
		}
	}
}

// Settings returns those in force. Any goroutine may call it, and none may change them.
func (n *Network) Settings() *config.Config { return n.steering.steered.Load().Settings }

// dueAt returns the time of the script's next entry, or math.MaxInt64.
func (s *steering) dueAt() int64 {
	if len(s.left) == 0 {
		return math.MaxInt64
	}
	return s.cfg.Samples(s.left[0].At)
}

// next carries out the script's next entry. An experiment that lacks a step is worthless, so a refusal ends the run.
func (s *steering) next() error {
	e := s.left[0]
	s.left = s.left[1:]
	if _, err := s.carryOut(e.Command); err != nil {
		return s.opt.Script.Blame(e, err)
	}
	return s.finishOvertaking()
}

// overtake lets a pause cut short the attempts for which a command waits.
func (s *steering) overtake() {
	if s.overtaking != nil {
		return
	}
	if s.dueAt() <= s.samples() && s.left[0].OnlyPauses() {
		s.overtaking, s.left = &request{s.left[0].Command, make(chan reply, 1)}, s.left[1:]
	} else {
		select {
		case r := <-s.pauses:
			s.overtaking = &r
		default:
			return
		}
	}
	for _, m := range s.members {
		m.Hurry()
	}
	s.log(s.overtaking.Command, s.logged)
}

func (s *steering) finishOvertaking() error {
	if s.overtaking == nil {
		return nil
	}
	receipt, err := s.carryOut(s.overtaking.Command)
	s.overtaking.reply <- reply{receipt, err}
	s.overtaking = nil
	return err
}

// serve answers a request. Its error is one that ends the run.
func (s *steering) serve(r request) error {
	receipt, err := s.carryOut(r.Command)
	r.reply <- reply{receipt, err}
	if err == nil || errors.As(err, new(Refusal)) {
		return s.finishOvertaking()
	}
	return err
}

// runInStep drives the built-in channel to its end.
func (s *steering) runInStep(step func() error) (err error) {
	s.pass = func() error {
		if s.ether.Done() {
			return ErrEnded
		}
		return step()
	}
	for err == nil {
		if s.dueAt() <= s.ether.Now() {
			err = s.next()
			continue
		}
		select {
		case r := <-s.requests:
			err = s.serve(r)
		case r := <-s.pauses:
			err = s.serve(r)
		default:
		}
		if err == nil {
			err = s.pass()
		}
	}
	return s.finish(err)
}

// runBeside steers until wait is called. If that fails, it calls stop to end the run.
func (s *steering) runBeside(ctx context.Context, stop func()) (wait func() error) {
	ctx, cancel := context.WithCancel(ctx)
	s.pass = func() error {
		time.Sleep(steeringPoll)
		if ctx.Err() != nil {
			return ErrEnded
		}
		return nil
	}
	done := make(chan error, 1)
	go func() {
		err := s.finish(s.follow(ctx))
		if err != nil {
			stop()
		}
		done <- err
	}()
	return func() error {
		cancel()
		return <-done
	}
}

func (s *steering) follow(ctx context.Context) (err error) {
	for err == nil {
		var timer <-chan time.Time
		switch due, now := s.dueAt(), s.samples(); {
		case due <= now:
			err = s.next()
			continue
		case due < math.MaxInt64: // the sample clock may run faster than the host's
			timer = time.After(max(time.Duration(s.cfg.Seconds(due-now)/2*float64(time.Second)), steeringPoll))
		}
		select {
		case r := <-s.requests:
			err = s.serve(r)
		case r := <-s.pauses:
			err = s.serve(r)
		case <-timer:
		case <-ctx.Done():
			return ErrEnded
		}
	}
	return err
}

func (s *steering) finish(err error) error {
	if !errors.Is(err, ErrEnded) {
		return err
	}
	if len(s.left) > 0 {
		s.opt.Log.Warn("the run ended before its script did", "next", fmt.Sprintf("%s:%d", s.opt.Script.Name, s.left[0].Line))
	}
	return nil
}

// order gives each node an order, and waits until all have obeyed.
func (s *steering) order(each func(i int) node.Order, meanwhile func()) error {
	for i, m := range s.members {
		m.Order(each(i))
	}
	for {
		obeyed := true
		for _, m := range s.members {
			if s.lockStep() {
				m.Obey()
			}
			obeyed = obeyed && m.Obeyed()
		}
		if obeyed {
			return nil
		}
		meanwhile()
		if err := s.pass(); err != nil {
			return err
		}
	}
}
