//go:build linux

package ether

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

const (
	testRate  = 4e6
	testStep  = 2000
	testAhead = 20 * testStep
	noiseDBFS = -63
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// socketPath is short, unlike those in t.TempDir.
func socketPath(t testing.TB) string {
	dir, err := os.MkdirTemp("", "ether")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	return filepath.Join(dir, "s")
}

func lockStep() ServerConfig {
	return ServerConfig{LockStep: true, StallLimit: time.Minute, Channel: loopback.Config{
		SampleRateHz: testRate, StepSamples: testStep, WriteAheadSamples: testAhead, Seed: 1,
		NoiseDBFS: noiseDBFS, LinkSNRdB: 30, EvacuationSamples: 1000, Primary: loopback.Primary{SNRdB: 20},
	}}
}

// air is a running server.
type air struct {
	*Server
	t    testing.TB
	path string
	done chan struct{}
	// Read these only after stop. Spans that touch are joined.
	radiated map[int][]loopback.Span
	primary  []loopback.Span
}

func extend(spans []loopback.Span, start, end int64) []loopback.Span {
	if n := len(spans); n > 0 && spans[n-1].End == start {
		spans[n-1].End = end
		return spans
	}
	return append(spans, loopback.Span{Start: start, End: end})
}

func start(t testing.TB, cfg ServerConfig) *air {
	a := &air{t: t, path: socketPath(t), done: make(chan struct{}), radiated: map[int][]loopback.Span{}}
	cfg.OnRadiated = func(node int, start, end int64) { a.radiated[node] = extend(a.radiated[node], start, end) }
	cfg.Channel.ActivityTap = func(s loopback.Span) { a.primary = extend(a.primary, s.Start, s.End) }
	var err error
	a.Server, err = Listen(a.path, cfg)
	must(t, err)
	go func() {
		defer close(a.done)
		if err := a.Run(t.Context()); err != nil {
			t.Error(err)
		}
	}()
	t.Cleanup(a.stop)
	return a
}

func (a *air) stop() {
	must(a.t, a.Close())
	<-a.done
}

func (a *air) dial(role Role, node int) *Client {
	a.t.Helper()
	c, err := Dial(a.path, ClientConfig{Role: role, Node: node, SampleRateHz: testRate})
	must(a.t, err)
	a.t.Cleanup(func() { must(a.t, c.Close()) })
	return c
}

// hold joins a node and returns once the clock stands, waiting for it.
func (a *air) hold(node int) (c *Client, now int64) {
	c = a.dial(Node, node)
	_, err := listenTo(c, c.readTo, c.readTo+testStep)
	must(a.t, err)
	return c, c.readTo
}

// listenTo reads up to the time to, and returns the samples from the time from on.
func listenTo(c *Client, from, to int64) ([]complex64, error) {
	var heard []complex64
	buf := make([]complex64, 777)
	for c.readTo < to {
		start, n, err := c.Read(buf[:min(int64(len(buf)), to-c.readTo)])
		if err != nil {
			return heard, err
		}
		heard = append(heard, buf[min(max(from-start, 0), int64(n)):n]...)
	}
	return heard, nil
}

// levels has all the clients listen, and returns what each heard, in dB over the noise.
// They keep the clock going for each other until the last of them has finished.
func levels(t *testing.T, from, to int64, clients ...*Client) []float64 {
	t.Helper()
	levels, errs := make([]float64, len(clients)), make(chan error)
	for i, c := range clients {
		go func() {
			x, err := listenTo(c, from, to)
			levels[i] = dsp.Decibels(float64(dsp.Energy(x))/float64(len(x))) - noiseDBFS
			errs <- err
		}()
	}
	var err error
	for range clients {
		err = errors.Join(err, <-errs)
	}
	must(t, err)
	return levels
}

// carrier is at radio.TxLevelDBFS.
func carrier(n int) []complex64 { return slices.Repeat([]complex64{0.2512}, n) }

// raw speaks the protocol by hand, through a Client that has not joined.
func (a *air) raw(messages ...message) *Client {
	s, err := connect(a.path)
	must(a.t, err)
	c := &Client{socket: s, in: newInbox()}
	a.t.Cleanup(func() { must(a.t, c.Close()) })
	for _, m := range messages {
		must(a.t, c.send(m.appendTo(nil)))
	}
	return c
}

// await skips to the next message of a kind.
func await(c *Client, k kind) (message, error) {
	for {
		if m, err := c.receive(); m.kind == k || err != nil && !errors.Is(err, errNotReady) {
			return m, err
		}
	}
}

func joining(node int32, flags uint32) message {
	return message{kind: kindJoin, payload: encode(join{Node, node, flags})}
}
