package port

import (
	"bytes"
	"errors"
	"log/slog"
	"net"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/fdmacd/fdmacd/mac"
)

// patience ends a test that would otherwise hang.
const patience = 30 * time.Second

// allocPoll is the wait within AllocsPerRun, which leaves one processor. A much shorter one
// is always due, and starves the port's goroutines for seconds.
const allocPoll = time.Millisecond

var quiet = slog.New(slog.DiscardHandler)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for end := time.Now().Add(patience); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

func localSocket(t *testing.T) *net.UDPConn {
	t.Helper()
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(t, err)
	check(t, conn.SetDeadline(time.Now().Add(patience)))
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// openUDP returns a port that forwards to the program's socket, and the address it listens at.
func openUDP(t *testing.T, program *net.UDPConn, log *slog.Logger) (*Host, *net.UDPAddr) {
	t.Helper()
	h, err := OpenUDP(UDPConfig{Listen: "127.0.0.1:0", Forward: program.LocalAddr().String(), Peer: alive, Queue: testQueue}, log)
	check(t, err)
	t.Cleanup(func() { check(t, h.Close()) })
	return h, h.endpoint.(*udp).listen.LocalAddr().(*net.UDPAddr)
}

// echo is a MAC that delivers at once what it is given.
type echo struct{ *Host }

func (echo) Room(mac.Address) bool       { return true }
func (echo) Backlog(mac.Address) int     { return 0 }
func (echo) Stored() int                 { return 0 }
func (e echo) Enqueue(p mac.Packet) bool { e.Deliver(p); return true }

func TestUDPCarriesEverySizeUpToTheLimitAndWarnsOnce(t *testing.T) {
	var log bytes.Buffer
	program := localSocket(t)
	h, listen := openUDP(t, program, slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelWarn})))
	for _, size := range []int{0, 2297, 1, 9000, 2296} {
		_, err := program.WriteToUDP(bytes.Repeat([]byte{byte(size)}, size), listen)
		check(t, err)
	}
	a := air{}
	await(t, "the datagrams", func() bool { h.Offer(0, a); return a.Queued() == 3 })
	got := make([]byte, 1<<16)
	for _, size := range []int{0, 1, 2296} {
		p, _ := a.send(alive)
		h.Deliver(mac.Packet{EtherType: etherTypeIPv4})
		h.Deliver(p)
		n, err := program.Read(got)
		if check(t, err); p.EtherType != 0x88b6 || !bytes.Equal(got[:n], bytes.Repeat([]byte{byte(size)}, size)) {
			t.Errorf("size %d: got %d bytes of EtherType %#x", size, n, p.EtherType)
		}
	}
	check(t, h.Close())
	if got, want := h.Counters(), (Counters{Offered: 3, Refused: 2, Delivered: 3, DeliveredBytes: 2297, Undelivered: 3}); got != want {
		t.Errorf("%+v, want %+v", got, want)
	}
	if text := log.String(); strings.Count(text, "\n") != 1 || !strings.Contains(text, "bytes=2297 limit=2296") {
		t.Errorf("log: %s", text)
	}
}

func TestUDPForwardTargetMayBeAbsent(t *testing.T) {
	program := localSocket(t)
	h, _ := openUDP(t, program, quiet)
	check(t, program.Close())
	for range 256 {
		h.Deliver(mac.Packet{EtherType: udpEtherType})
	}
	await(t, "256 deliveries", func() bool { return h.Counters() == Counters{Delivered: 256} })
}

func TestUDPErrorsNameTheirKey(t *testing.T) {
	for key, cfg := range map[string]UDPConfig{
		"port.listen":  {Listen: localSocket(t).LocalAddr().String()},
		"port.forward": {Forward: "127.0.0.1:70000"},
	} {
		if _, err := OpenUDP(cfg, quiet); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: %v", key, err)
		}
	}
}

// The count covers the port's goroutines too.
func TestNothingAllocatesPerPacket(t *testing.T) {
	program := localSocket(t)
	h, listen := openUDP(t, program, quiet)
	payload, to := make([]byte, 1000), listen.AddrPort()
	var now int64
	h.poll.Stop() // which allocates once a second, and not for a packet
	n := testing.AllocsPerRun(200, func() {
		_, err := program.WriteToUDPAddrPort(payload, to)
		for before := h.Counters().Offered; err == nil && h.Counters().Offered == before; now++ {
			time.Sleep(allocPoll)
			h.Offer(now, echo{h})
		}
		if _, readErr := program.Read(payload); err != nil || readErr != nil {
			t.Fatal(err, readErr)
		}
	})
	if n != 0 {
		t.Errorf("%v allocations a packet", n)
	}
}

// stuck is an endpoint that floods a number of packets in, and takes none until closed.
type stuck struct {
	left   int
	closed chan struct{}
}

func (s *stuck) read() (mac.Packet, error) {
	if s.left--; s.left < 0 {
		return mac.Packet{}, errors.New("no more")
	}
	return mac.Packet{To: alive}, nil
}

func (s *stuck) write(mac.Packet) bool      { <-s.closed; return true }
func (*stuck) backlogged() bool             { return false }
func (*stuck) kernelDrops() (uint32, error) { return 0, nil }
func (s *stuck) Close() error               { close(s.closed); return nil }

func TestFullRingsDropAndCount(t *testing.T) {
	h := newHost(&stuck{left: ringPackets + 7, closed: make(chan struct{})}, testQueue, quiet)
	for range ringPackets + 5 {
		h.Deliver(mac.Packet{})
	}
	check(t, h.Close())
	if got, want := h.Counters(), (Counters{Refused: 7, Delivered: ringPackets, Undelivered: 5}); got != want {
		t.Errorf("%+v, want %+v", got, want)
	}
}
