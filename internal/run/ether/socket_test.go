//go:build linux

package ether

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sys/unix"

	"github.com/fdmacd/fdmacd/internal/testrig"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

func TestTheSocketIsPrivateAndRemoved(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0))
	a := start(t, lockStep())
	file, err := os.Stat(a.path)
	must(t, err)
	if file.Mode().Perm() != 0o600 {
		t.Errorf("mode %v", file.Mode())
	}
	_, err = Listen(a.path, lockStep())
	wantError(t, err, "is listening")
	a.hold(0)
	a.stop()
	if _, err := os.Stat(a.path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("after the run: %v", err)
	}
}

func TestDialWaitsForAnEtherThatIsStarting(t *testing.T) {
	a, path := start(t, lockStep()), socketPath(t)
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		_, err := Dial(path, ClientConfig{})
		if wantError(t, err, "is `fdmacd ether` running"); time.Since(began) != startWait {
			t.Errorf("gave up after %v", time.Since(began))
		}

		stale, err := listen(path)
		must(t, err)
		stale.close()
		time.AfterFunc(startWait/2, func() {
			if err := os.Rename(a.path, path); err != nil {
				t.Error(err)
			}
		})
		c, err := Dial(path, ClientConfig{})
		must(t, err)
		must(t, c.Close())
	})
}

func TestAnotherUserCannotJoin(t *testing.T) {
	testrig.Root(t)
	defer syscall.Umask(syscall.Umask(0))
	a := start(t, lockStep())
	must(t, os.Chmod(filepath.Dir(a.path), 0o777))
	dialAsNobody := func() error {
		result := make(chan error)
		go func() {
			runtime.LockOSThread() // for good, so that the thread's identity ends with it
			err := errors.Join(unix.Setfsgid(65534), unix.Setfsuid(65534))
			if err == nil {
				var c *Client
				if c, err = Dial(a.path, ClientConfig{Role: Listener}); err == nil {
					err = c.Close()
				}
			}
			result <- err
		}()
		return <-result
	}
	err := dialAsNobody()
	if wantError(t, err, "the user who started it"); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("got %v", err)
	}
	must(t, os.Chmod(a.path, 0o666)) // so it was the socket's own mode that refused
	must(t, dialAsNobody())
}

func TestOnlyAStaleSocketIsReplaced(t *testing.T) {
	path := socketPath(t)
	stale, err := listen(path)
	must(t, err)
	stale.close()
	s, err := Listen(path, lockStep())
	must(t, err)
	must(t, s.Close())

	must(t, os.WriteFile(path, []byte("notes"), 0o600))
	_, err = Listen(path, lockStep())
	wantError(t, err, "not a socket")
	if text, err := os.ReadFile(path); string(text) != "notes" {
		t.Errorf("the file holds %q: %v", text, err)
	}
	_, err = Listen(path+strings.Repeat("x", maxPathBytes), lockStep())
	wantError(t, err, "1 to 107 bytes")
}

func TestAVanishedEtherIsAnError(t *testing.T) {
	ends, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	must(t, err)
	c := &Client{socket: socket(ends[0]), path: "air", in: newInbox()}
	socket(ends[1]).close()
	_, err = listenTo(c, 0, 1)
	if wantError(t, err, "the ether at air: it has gone"); errors.Is(err, radio.ErrClosed) {
		t.Error("it passes for the end of a run")
	}
	must(t, c.Close())
}

func TestJoinsThatAreRefused(t *testing.T) {
	cfg := lockStep()
	cfg.Nodes = 2
	a := start(t, cfg)
	a.dial(Node, 0)
	a.dial(Node, 1)
	a.dial(Primary, 0)
	for want, cfg := range map[string]ClientConfig{
		"is 4 MS/s, and ours is 6.25 MS/s": {SampleRateHz: 6.25e6},
		"node 1 is taken":                  {Node: 1},
		"has nodes 0 to 1":                 {Node: 2},
		"place for a node is taken":        {Node: AnyNode},
		"place for a primary is taken":     {Role: Primary},
		"unknown role 3":                   {Role: 3},
	} {
		_, err := Dial(a.path, cfg)
		wantError(t, err, want)
	}
}

func TestAConnectionTooManyIsRefusedAtOnce(t *testing.T) {
	a := start(t, lockStep())
	good, now := a.hold(0)
	const limit = DefaultNodes + listeners + 1 + spareConnections
	var last *Client
	for range limit - 1 {
		last = a.raw()
	}
	_, err := Dial(a.path, ClientConfig{Node: AnyNode})
	wantError(t, err, "this ether takes 89 connections")
	must(t, last.Close())
	levels(t, now, now+testStep, good)
	a.dial(Node, AnyNode)
}

func TestFloors(t *testing.T) {
	cfg := lockStep()
	cfg.Channel.Residual = loopback.Residual{Zeta: 1}
	if quiet, own := start(t, cfg).dial(Node, 0).Floors(); math.Abs(10*math.Log10(quiet)-noiseDBFS) > 1e-9 || own != 2*quiet {
		t.Errorf("residual: %g and %g", quiet, own)
	}
	cfg.Channel.Leakage = loopback.DefaultLeakage()
	if _, own := start(t, cfg).dial(Node, 0).Floors(); own != 0 {
		t.Errorf("leakage: %g", own)
	}
}

func TestABadMessageDropsOnlyItsSender(t *testing.T) {
	a := start(t, lockStep())
	good, now := a.hold(0)
	for want, messages := range map[string][]message{
		"must be HELLO":      {joining(1, 0)},
		"with FDET":          {{kind: kindHello, payload: []byte("GET / HT")}},
		"version 2":          {{kind: kindHello, payload: le.AppendUint32([]byte(magic), 2)}},
		"unknown type 0x63":  {hello(), {kind: 99}},
		"cannot send HELLO":  {hello(), hello()},
		"cannot send RX":     {hello(), {kind: kindRX}},
		"payload of 3 bytes": {hello(), joining(1, flagWantsRX|flagHolds), {kind: kindTX, payload: make([]byte, 3)}},
		"of 262148 bytes":    {hello(), {kind: kindTX, payload: make([]byte, maxPayloadBytes+4)}},
		"is on the air":      {hello(), joining(2, 0), joining(3, 0)},
		"unknown flags":      {hello(), joining(4, 4)},
		"no node -2":         {hello(), joining(-2, 0)},
	} {
		_, err := await(a.raw(messages...), kindRefuse)
		wantError(t, err, want)
	}
	levels(t, now, now+10*testStep, good)
	if good.Faults() != (radio.Faults{}) {
		t.Errorf("the other client lost %+v", good.Faults())
	}
}
