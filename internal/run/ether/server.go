package ether

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/internal/files/record"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

const (
	// DefaultNodes is the number of places for nodes unless ServerConfig gives one.
	DefaultNodes = 16
	listeners    = 8
	// spareConnections are allowed beyond one for each place, for clients off the air.
	spareConnections = 64

	defaultStallLimit = 2 * time.Second

	// A reader may fall backlogSeconds behind, and at least backlogSteps.
	backlogSeconds = 0.1
	backlogSteps   = 4
)

// ServerConfig describes an ether.
type ServerConfig struct {
	// Channel holds the limits of the run too. Its Clock, RadioTap and PrimaryTap are ignored,
	// and its Links go by node number.
	Channel loopback.Config
	// LockStep makes each step wait for the clients that hold the clock. Without it the
	// clock is strict.
	LockStep bool
	// Nodes is the number of places for nodes; 0 for DefaultNodes.
	Nodes int
	// StallLimit is how long a client may hold the clock; 0 for the protocol's two seconds.
	StallLimit time.Duration
	// Recorder, unless nil, gets the primary user and each node that joins. The caller closes it.
	Recorder *record.Recorder
	Log      *slog.Logger // nil for none

	// The functions below may be nil. They run on the thread that mixes, which ends with the run.

	// OnThread is called before the first step, to set the thread's priority.
	OnThread func()
	// OnRadiated gets the spans of samples, other than zeros, that a node put on the air. A
	// burst comes as one span for each step.
	OnRadiated func(node int, start, end int64)
	// OnSamples gets a node's samples for each step in which it wrote any, and must not
	// keep them. OnStep then gets the end of every step.
	OnSamples func(node int, start int64, samples []complex64)
	OnStep    func(now int64)
}

// Server is an ether on a socket. Any goroutine may call its methods.
type Server struct {
	cfg     ServerConfig
	channel *loopback.Ether
	file    *socketFile
	places  [Primary + 1][]*place // by role
	welcome []byte
	used    atomic.Bool  // Run or Close has been called
	lag     atomic.Int64 // nanoseconds by which the latest step was behind the wall clock

	// The rest belongs to the goroutine that mixes.
	peers        []*peer // oldest first, so that a place is vacated before it is asked for again
	maxPeers     int
	backlogBytes int
	poller       poller
	acceptAfter  time.Time
	origin       time.Time     // when sample 0 was due
	forgiven     time.Duration // lag that will not be caught up
	samples      []complex64   // scratch, like encoded
	encoded      []byte
	log          logQueue
	recordErr    error
}

// Listen creates the socket, for this user alone, and an ether at time 0. The caller
// must then call Run or Close.
func Listen(path string, cfg ServerConfig) (*Server, error) {
	s, err := newServer(cfg)
	if err != nil {
		return nil, err
	}
	if s.file, err = claim(path); err != nil {
		return nil, fmt.Errorf("cannot listen at %q: %w", path, err)
	}
	return s, nil
}

func newServer(cfg ServerConfig) (*Server, error) {
	cfg.Nodes, cfg.StallLimit = cmp.Or(cfg.Nodes, DefaultNodes), cmp.Or(cfg.StallLimit, defaultStallLimit)
	cfg.Log = cmp.Or(cfg.Log, slog.New(slog.DiscardHandler))
	step := cfg.Channel.StepSamples
	if step > MaxStepSamples || cfg.Nodes < 0 {
		return nil, fmt.Errorf("an ether cannot have %d nodes and steps of %d samples: a message holds %d", cfg.Nodes, step, MaxStepSamples)
	}
	steps := max(int(backlogSeconds*cfg.Channel.SampleRateHz)/max(step, 1), backlogSteps)
	s := &Server{
		cfg: cfg, backlogBytes: steps*(headerBytes+sampleBytes*step) + controlBytes,
		samples: make([]complex64, MaxStepSamples), encoded: make([]byte, headerBytes+maxPayloadBytes),
		log: logQueue{entries: make(chan logEntry, logEntries)},
	}
	return s, s.buildChannel()
}

func (s *Server) buildChannel() error {
	c := s.cfg.Channel
	c.Clock, c.Primary.Radio = loopback.Virtual, true // the server does the waiting
	c.RadioTap, c.PrimaryTap = s.noteRadiated, nil
	track, err := s.cfg.Recorder.Track("primary", record.Primary)
	if err != nil {
		return err
	}
	if track != nil {
		c.PrimaryTap = track.Write
	}
	if s.channel, err = loopback.New(c, s.cfg.Nodes+listeners+1); err != nil {
		return err
	}
	radios := 0
	for role, count := range [...]int{Node: s.cfg.Nodes, Listener: listeners, Primary: 1} {
		for number := range count {
			s.places[role] = append(s.places[role], &place{role: Role(role), number: number, radio: s.channel.Radio(radios)})
			radios++
		}
	}
	s.maxPeers = radios + spareConnections

	w := welcome{SampleRateHz: c.SampleRateHz, StepSamples: uint32(c.StepSamples), Horizon: s.channel.Horizon()}
	w.Quiet, w.Transmitting = s.channel.Floors()
	if c.Leakage != nil {
		w.Transmitting = 0
	}
	if s.cfg.LockStep {
		w.Flags = flagLockStep
	}
	s.welcome = encode(w)
	return nil
}

// Run starts the clock, and serves clients until ctx ends, a limit is reached or Close is
// called. It then says BYE and removes the socket.
func (s *Server) Run(ctx context.Context) error {
	if s.used.Swap(true) {
		return errors.New("this ether has been run or closed already")
	}
	var err error
	go func() {
		defer close(s.log.entries)
		runtime.LockOSThread() // for good, so that no other goroutine inherits its priority
		if s.cfg.OnThread != nil {
			s.cfg.OnThread()
		}
		err = s.mix(ctx)
		err = errors.Join(err, s.file.release(), s.sayBye(), s.recordErr)
	}()
	s.log.drain(ctx, s.cfg.Log)
	return err
}

// Close ends the run, without waiting for Run to return, or releases a Server that was never run.
func (s *Server) Close() error {
	s.channel.Close()
	if s.used.Swap(true) {
		return nil
	}
	return s.file.release()
}

// Now returns the time of the first sample that has not been mixed.
func (s *Server) Now() int64 { return s.channel.Now() }

// Evacuation returns the measurements up to Now. It allocates.
func (s *Server) Evacuation() loopback.Evacuation { return s.channel.Evacuation() }

func (s *Server) seconds(samples int64) float64 { return float64(samples) / s.cfg.Channel.SampleRateHz }

func (s *Server) duration(samples int64) time.Duration {
	return time.Duration(s.seconds(samples) * float64(time.Second))
}
