package port

import (
	"net"
	"os"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/mac"
)

// stalled is an endpoint that reads nothing until it is resumed.
type stalled struct {
	endpoint
	resumed chan struct{}
}

func (s stalled) read() (mac.Packet, error) {
	<-s.resumed
	return s.endpoint.read()
}

// floodWhileStalled requires that each datagram sent during a stall is either taken or counted.
func floodWhileStalled(t *testing.T, e endpoint, address string) {
	t.Helper()
	const sent = 10_000
	s := stalled{e, make(chan struct{})}
	h := newHost(s, testQueue, quiet)
	defer func() { check(t, h.Close()) }()
	conn, err := net.Dial("udp", address)
	if err == nil {
		for range sent {
			_, _ = conn.Write(make([]byte, 1000)) // a full queue may fail it
		}
		err = conn.Close()
	}
	close(s.resumed)
	check(t, err)
	var taken uint64
	await(t, "every datagram to be taken or counted", func() bool {
		for ; h.outgoing.Peek() != nil; taken++ {
			h.outgoing.Release()
		}
		h.Settle(0)
		return taken+h.Counters().Refused >= sent
	})
	if refused := h.Counters().Refused; taken+refused != sent || refused == 0 {
		t.Errorf("%d taken and %d counted as dropped, of %d", taken, refused, sent)
	}
}

// endWhileStalled requires that Settle counts the datagrams which the kernel still holds, and
// for which the ring has no room.
func endWhileStalled(t *testing.T, e endpoint, address string) {
	t.Helper()
	const sent = 50 // so few that the kernel drops none
	s := stalled{e, make(chan struct{})}
	h := newHost(s, testQueue, quiet)
	defer func() { check(t, h.Close()) }()
	for range ringPackets {
		put(h.outgoing, mac.Packet{})
	}
	conn, err := net.Dial("udp", address)
	if err == nil {
		for range sent {
			_, _ = conn.Write([]byte{0}) // the count below shows a failure
		}
		err = conn.Close()
	}
	h.Settle(time.Millisecond) // a reader that never catches up must not hold up the exit
	time.AfterFunc(20*time.Millisecond, func() { close(s.resumed) })
	check(t, err)
	h.Settle(patience)
	// The last one may still be in the reader's hands.
	if refused := h.Counters().Refused; refused < sent-1 || refused > sent {
		t.Errorf("%d counted as dropped, of %d", refused, sent)
	}
}

var stalls = map[string]func(*testing.T, endpoint, string){"flood": floodWhileStalled, "at the end": endWhileStalled}

func TestKernelDropsFromUDPAreCounted(t *testing.T) {
	for name, stall := range stalls {
		t.Run(name, func(t *testing.T) {
			u := &udp{log: quiet, closed: make(chan struct{})}
			check(t, u.open(UDPConfig{Listen: "127.0.0.1:0"}))
			check(t, u.listen.SetReadBuffer(1<<16))
			stall(t, u, u.listen.LocalAddr().String())
		})
	}
}

func TestKernelDropsFromTAPAreCounted(t *testing.T) {
	for name, stall := range stalls {
		t.Run(name, func(t *testing.T) {
			isolate(t)
			// IPv6 would send frames of its own.
			if err := os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0); !os.IsNotExist(err) {
				check(t, err)
			}
			device, err := openTAPDevice(testTAP, quiet)
			check(t, err)
			stall(t, &tap{tapDevice: device, self: self, log: quiet}, "10.77.0.255:9")
		})
	}
}
