package daemon

import (
	"context"
	"log/slog"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

var quiet = slog.New(slog.DiscardHandler)

// manager stands for systemd's end of the socket.
type manager struct {
	t    *testing.T
	conn *net.UnixConn
}

func newManager(t *testing.T, watchdogMicroseconds string) manager {
	t.Helper()
	path := testrig.Socket(t)
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	t.Setenv("NOTIFY_SOCKET", path)
	t.Setenv("WATCHDOG_USEC", watchdogMicroseconds)
	t.Setenv("WATCHDOG_PID", "")
	return manager{t, conn}
}

func (m manager) next() string {
	m.t.Helper()
	if err := m.conn.SetReadDeadline(time.Now().Add(time.Minute)); err != nil {
		m.t.Fatal(err)
	}
	message := make([]byte, 64)
	n, err := m.conn.Read(message)
	if err != nil {
		m.t.Fatal(err)
	}
	return string(message[:n])
}

func (m manager) expect(messages ...string) {
	m.t.Helper()
	for _, want := range messages {
		if got := m.next(); got != want {
			m.t.Fatalf("got %q, want %q", got, want)
		}
	}
}

func TestOnlyBeatsFeedTheWatchdog(t *testing.T) {
	m := newManager(t, "1")
	n := startNotifier(t.Context(), quiet)
	n.Beat()
	m.expect("READY=1", "WATCHDOG=1")
	time.Sleep(20 * time.Millisecond) // many periods, in which a timer would show itself
	n.Beat()
	m.expect("WATCHDOG=1")
	n.Close()
	m.expect("STOPPING=1")
}

func TestNeverReadyWithoutSamples(t *testing.T) {
	m := newManager(t, "1")
	ctx, cancel := context.WithCancel(t.Context())
	defer startNotifier(ctx, quiet).Close()
	time.Sleep(20 * time.Millisecond)
	cancel()
	m.expect("STOPPING=1")
}

func TestNoWatchdogUnlessAskedFor(t *testing.T) {
	m := newManager(t, "")
	n := startNotifier(t.Context(), quiet)
	n.Beat()
	m.expect("READY=1")
	n.Close()
	m.expect("STOPPING=1")
}

func TestAManagerThatDoesNotReadHoldsNothingUp(t *testing.T) {
	m := newManager(t, "1")
	filler, err := net.Dial("unixgram", os.Getenv("NOTIFY_SOCKET"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = filler.Close() }()
	for err = filler.SetDeadline(time.Now().Add(200 * time.Millisecond)); err == nil; {
		_, err = filler.Write([]byte("filler"))
	}
	n := startNotifier(t.Context(), quiet)
	for range 1000 {
		n.Beat()
	}
	n.Close()
	for m.next() != "STOPPING=1" {
		continue
	}
	<-n.done
}

func TestAMissingSocketIsLoggedOnce(t *testing.T) {
	t.Setenv("NOTIFY_SOCKET", testrig.Socket(t))
	var log strings.Builder
	n := startNotifier(t.Context(), slog.New(slog.NewTextHandler(&log, nil)))
	n.beats <- struct{}{}
	n.beats <- struct{}{}
	n.Close()
	<-n.done
	if strings.Count(log.String(), "cannot notify systemd") != 1 {
		t.Errorf("the log is %q", log.String())
	}
}

func TestTheDaemonNotifies(t *testing.T) {
	binary := testrig.Binary(t)
	m := newManager(t, "1000")
	cmd := exec.CommandContext(t.Context(), binary, "run", "--set", "radio.driver=loopback", "--set", "http.listen=")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	m.expect("READY=1", "WATCHDOG=1", "WATCHDOG=1")
	if err := cmd.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	last := m.next()
	for last == "WATCHDOG=1" {
		last = m.next()
	}
	if err := cmd.Wait(); err != nil || last != "STOPPING=1" {
		t.Errorf("it ended with %v, after %q", err, last)
	}
}
