package instruments

import (
	"bytes"
	"context"
	"encoding/json"
	"log/slog"
	"math"
	"os"
	"os/exec"
	"sync"
	"testing"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/ether"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/testrig"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// lab is an ether on the paced clock, without a primary user of its own.
type lab struct {
	t                      *testing.T
	c                      *config.Config
	binary, module, socket string
	server                 *ether.Server
	// stop ends the ether, after which the spans may be read.
	stop             func()
	radiated, active []primary.Span
}

func newLab(t *testing.T, sets ...string) *lab {
	t.Helper()
	if testing.Short() {
		t.Skip("runs whole processes")
	}
	l := &lab{t: t, module: testrig.Module(t), binary: testrig.Binary(t), socket: testrig.Socket(t)}
	var err error
	if l.c, err = config.Load("", append(sets, "primary.enabled=false", "channel.clock=paced")); err != nil {
		t.Fatal(err)
	}
	cfg, err := wiring.EtherServer(l.c, 1, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	cfg.OnRadiated = func(_ int, start, end int64) { l.radiated = append(l.radiated, primary.Span{Start: start, End: end}) }
	cfg.Channel.ActivityTap = func(s loopback.Span) {
		if n := len(l.active); n > 0 && l.active[n-1].End == s.Start {
			l.active[n-1].End = s.End
		} else {
			l.active = append(l.active, primary.Span(s))
		}
	}
	if l.server, err = ether.Listen(l.socket, cfg); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if err := l.server.Run(ctx); err != nil {
			t.Error(err)
		}
	})
	l.stop = func() { cancel(); running.Wait() }
	t.Cleanup(l.stop)
	return l
}

// command returns fdmacd on an emulated radio, whose level is the ether's at a gain of 60 dB.
func (l *lab) command(name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(l.t.Context(), l.binary, append([]string{
		name, "--json", "--set=http.listen=", "--set=radio.driver=soapy", "--set=radio.frequency=2.4GHz", "--set=radio.tx_gain=60",
		"--set=radio.args=driver=fdloop,reference_gain=60,ether=" + l.socket,
	}, args...)...)
	cmd.Env = append(os.Environ(), "FDMACD_SOAPY_MODULE="+l.module)
	return cmd
}

// decode runs a command that must succeed, and stores its JSON result.
func decode[T any](t *testing.T, cmd *exec.Cmd) (result T) {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err == nil {
		err = json.Unmarshal(stdout, &result)
	}
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd.Args[1], err, stdout, &stderr)
	}
	return result
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.5g, against %.5g", what, got, want)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is off by more than %g", what, tolerance)
	}
}
