package failsilent

import (
	"log/slog"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/ether"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/testrig"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// A slow radio with long times, so that a loaded host keeps up on the strict clock. A
// sample is a microsecond.
const (
	settings = "channel.clock=strict radio.sample_rate=1MHz radio.turnaround=30ms radio.write_ahead=80ms " +
		"mac.fragment=1s mac.evacuation=2s mac.hd_sensing=100ms mac.window=1 mac.stages=0 primary.snr=0dB port.peer=broadcast http.listen="
	ms         = 1000
	writeAhead = 80 * ms
	// The primary user comes for one second in every three.
	period, active = 3000 * ms, 1000 * ms
)

// air is a strict ether, with one daemon on it.
type air struct {
	t      *testing.T
	server *ether.Server
	daemon *os.Process
	// The burst that was radiated last.
	start, end atomic.Int64
}

func newAir(t *testing.T, soapy bool) *air {
	c, err := config.Load("", strings.Fields(settings))
	if err != nil {
		t.Fatal(err)
	}
	cfg, err := wiring.EtherServer(c, 1, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	for i := range int64(100) {
		cfg.Channel.Primary.Script = append(cfg.Channel.Primary.Script, loopback.Span{Start: (i+1)*period - active, End: (i + 1) * period})
	}
	a := &air{t: t}
	cfg.OnRadiated = func(_ int, start, end int64) {
		if start > a.end.Swap(end)+ms {
			a.start.Store(start)
		}
	}
	socket, binary := testrig.Socket(t), testrig.Binary(t)
	cmd := exec.Command(binary, "run", "--seed", "1", "--set", "sensing.floor=-63dBFS")
	sets := settings + " radio.ether=" + socket
	if soapy {
		cmd.Env = append(os.Environ(), "FDMACD_SOAPY_MODULE="+testrig.Module(t))
		sets = settings + " radio.driver=soapy radio.frequency=2.4GHz radio.tx_gain=30 radio.args=driver=fdloop,ether=" + socket
	}
	for set := range strings.FieldsSeq(sets) {
		cmd.Args = append(cmd.Args, "--set", set)
	}
	if a.server, err = ether.Listen(socket, cfg); err != nil {
		t.Fatal(err)
	}
	done := make(chan error)
	go func() { done <- a.server.Run(t.Context()) }()
	cmd.Stderr = t.Output()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	a.daemon = cmd.Process
	t.Cleanup(func() {
		_ = a.daemon.Kill()
		_ = cmd.Wait()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return a
}

func (a *air) await(what string, holds func(now int64) bool) {
	a.t.Helper()
	for !holds(a.server.Now()) {
		if a.server.Now() > 99*period {
			a.t.Fatal("gave up waiting for " + what)
		}
		time.Sleep(time.Millisecond)
	}
}

// strike signals the daemon in mid-fragment, waits until that has taken effect, and
// checks that the daemon falls silent. It returns when it was struck.
func (a *air) strike(signal syscall.Signal) int64 {
	a.t.Helper()
	a.await("a fragment", func(now int64) bool {
		return a.end.Load() >= now-ms && now-a.start.Load() > 100*ms && now%period < period-active-4*writeAhead
	})
	signalled := a.server.Now()
	if err := a.daemon.Signal(signal); err != nil {
		a.t.Fatal(err)
	}
	var status syscall.WaitStatus
	if _, err := syscall.Wait4(a.daemon.Pid, &status, syscall.WUNTRACED, nil); err != nil {
		a.t.Fatal(err)
	}
	struck := a.server.Now()
	a.await("the write-ahead to pass", func(now int64) bool { return now > struck+3*writeAhead })
	a.t.Logf("off the air %.1f ms after the signal was sent", float64(a.end.Load()-signalled)/ms)
	if a.end.Load() > struck+writeAhead {
		a.t.Errorf("radiated until %d, more than the write-ahead after %d", a.end.Load(), struck)
	}
	return struck
}

func eachRadio(t *testing.T, test func(t *testing.T, a *air)) {
	if testing.Short() {
		t.Skip("runs daemons by the wall clock")
	}
	t.Parallel()
	for name, soapy := range map[string]bool{"native": false, "soapy": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newAir(t, soapy))
		})
	}
}

func TestKilled(t *testing.T) {
	eachRadio(t, func(_ *testing.T, a *air) { a.strike(syscall.SIGKILL) })
}

// The daemon is stopped while it is clear, and continued when the primary user has come.
func TestStoppedAndContinued(t *testing.T) {
	eachRadio(t, func(t *testing.T, a *air) {
		struck := a.strike(syscall.SIGSTOP)
		a.await("the primary user", func(now int64) bool { return now%period > period-active+200*ms && now%period < period-300*ms })
		leaves := (a.server.Now()/period + 1) * period
		if err := a.daemon.Signal(syscall.SIGCONT); err != nil {
			t.Fatal(err)
		}
		a.await("it to transmit again", func(int64) bool { return a.end.Load() > struck+writeAhead })
		if resumed := a.start.Load(); resumed < leaves {
			t.Errorf("transmitted at %d, over the primary user, which left at %d", resumed, leaves)
		}
	})
}
