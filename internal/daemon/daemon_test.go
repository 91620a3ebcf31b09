package daemon

import (
	"errors"
	"io"
	"log/slog"
	"net"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/watch/console"
)

func TestOnlyTheDefaultAddressMayBeTaken(t *testing.T) {
	other, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = other.Close() }()
	taken := other.Addr().String()
	var logged strings.Builder
	log := slog.New(slog.NewTextHandler(&logged, nil))

	if l, err := listen("", taken, log); l != nil || err != nil || logged.Len() > 0 {
		t.Errorf("no address: %v, %v, log %q", l, err, logged.String())
	}
	if _, err := listen(taken, "127.0.0.1:0", log); !errors.Is(err, syscall.EADDRINUSE) {
		t.Errorf("a chosen address: %v", err)
	}
	if l, err := listen(taken, taken, log); l != nil || err != nil || !strings.Contains(logged.String(), "level=WARN") {
		t.Errorf("the default address: %v, %v, log %q", l, err, logged.String())
	}
}

func TestLagWarnings(t *testing.T) {
	for name, c := range map[string]struct {
		lagAfter func(time.Duration) time.Duration
		want     int
	}{
		"keeping up":  {func(time.Duration) time.Duration { return 20 * time.Millisecond }, 0},
		"half speed":  {func(d time.Duration) time.Duration { return d / 2 }, 3},
		"catching up": {func(d time.Duration) time.Duration { return 5*time.Second - d/10 }, 1},
	} {
		synctest.Test(t, func(t *testing.T) {
			var logged strings.Builder
			began := time.Now()
			stop := watch(func() network.Status {
				return network.Status{SampleRateHz: 1e6, Loopback: &network.LoopbackStatus{Lag: c.lagAfter(time.Since(began))}}
			}, Options{Options: network.Options{Log: slog.New(slog.NewTextHandler(&logged, nil))}, Console: console.New(io.Discard)})
			time.Sleep(25 * time.Second)
			stop()
			if got := strings.Count(logged.String(), "level=WARN"); got != c.want {
				t.Errorf("%s: %d warnings in 25 s, want %d", name, got, c.want)
			}
		})
	}
}
