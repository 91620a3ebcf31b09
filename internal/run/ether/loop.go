package ether

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	// maxCatchUp is the most lag that a lock-step clock makes up by running fast.
	maxCatchUp = 50 * time.Millisecond
	// A wait of up to napLimit ignores the sockets, which saves a wake-up for each message.
	napLimit = time.Millisecond
	// maxWait bounds the time to notice a stalled client or the end of the context.
	maxWait = 50 * time.Millisecond
	// byeWait is how long slow readers get to take what is left for them.
	byeWait = 500 * time.Millisecond
)

func (s *Server) mix(ctx context.Context) error {
	s.origin = time.Now()
	for ctx.Err() == nil && !s.channel.Done() {
		if err := s.turn(); err != nil {
			return err
		}
	}
	return nil
}

// turn serves the clients once, and then takes a step if it may.
func (s *Server) turn() error {
	end := s.Now() + int64(s.cfg.Channel.StepSamples)
	due := s.origin.Add(s.forgiven + s.duration(end))
	// Stalls are judged as of before the poll, so that one of the ether's own detaches nobody.
	began := time.Now()
	var timeout time.Duration
	switch wait := due.Sub(began); {
	case wait > napLimit:
		timeout = min(wait, maxWait)
	case wait > 0:
		s.poller.reset()
		if err := s.poller.wait(wait); err != nil {
			return err
		}
	case s.held():
		timeout = maxWait
	}
	if err := s.poll(began, timeout); err != nil {
		return err
	}
	late := time.Since(due)
	if late < 0 || s.held() {
		return nil
	}
	s.lag.Store(int64(s.forgiven + late))
	if s.cfg.LockStep {
		s.forgiven += max(late-maxCatchUp, 0)
	}
	return s.step()
}

func (s *Server) held() bool { return slices.ContainsFunc(s.peers, (*peer).holdsClock) }

func (s *Server) poll(now time.Time, timeout time.Duration) error {
	s.poller.reset()
	s.poller.add(s.file.socket, !now.Before(s.acceptAfter), false)
	for _, p := range s.peers {
		s.poller.add(p.socket, true, p.out.queued > 0)
	}
	if err := s.poller.wait(timeout); err != nil {
		return err
	}
	for i, p := range s.peers {
		readable, writable := s.poller.ready(i + 1)
		if writable {
			p.out.flush()
		}
		if readable {
			s.serve(p)
		}
		if p.holdsClock() && now.Sub(p.givenAt) > s.cfg.StallLimit {
			s.refuse(p, fmt.Errorf("detached for holding the clock for %v", s.cfg.StallLimit))
		}
	}
	s.peers = slices.DeleteFunc(s.peers, func(p *peer) bool { return p.gone })
	if waiting, _ := s.poller.ready(0); waiting {
		s.accept(now)
	}
	return nil
}

func (s *Server) accept(now time.Time) {
	socket, err := s.file.accept()
	if errors.Is(err, errNotReady) {
		return
	}
	if err != nil {
		// Descriptors have run out, most likely. Trying again at once would spin.
		s.acceptAfter = now.Add(time.Second)
		s.log.warn("cannot accept a client", "cause", err)
		return
	}
	s.admit(socket)
}

func (s *Server) admit(socket socket) {
	p := &peer{socket: socket, out: outbox{socket: socket, size: s.backlogBytes}}
	if len(s.peers) >= s.maxPeers {
		s.refuse(p, fmt.Errorf("this ether takes %d connections", s.maxPeers))
		return
	}
	p.in = newInbox()
	s.peers = append(s.peers, p)
}

func (s *Server) step() error {
	start := s.Now()
	s.channel.Step()
	end := s.Now()
	if end == start { // Close came first
		return nil
	}
	if s.cfg.OnStep != nil {
		s.cfg.OnStep(end)
	}
	for _, p := range s.peers {
		if err := s.deliver(p, start, end); err != nil {
			return err
		}
	}
	return nil
}

// sayBye ends every connection.
func (s *Server) sayBye() (err error) {
	for _, p := range s.peers {
		s.tell(p, message{kind: kindBye, time: s.Now()})
	}
	deadline := time.Now().Add(byeWait)
	for {
		left := time.Until(deadline)
		s.poller.reset()
		s.peers = slices.DeleteFunc(s.peers, func(p *peer) bool {
			p.out.flush()
			if p.out.queued > 0 && left > 0 && err == nil {
				s.poller.add(p.socket, false, true)
				return false
			}
			p.socket.close()
			return true
		})
		if len(s.peers) == 0 {
			return err
		}
		err = s.poller.wait(left)
	}
}
