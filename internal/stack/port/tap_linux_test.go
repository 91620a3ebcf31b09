package port

import (
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/fdmacd/fdmacd/internal/testrig"
	"github.com/fdmacd/fdmacd/mac"
)

var testTAP = TAPConfig{Name: "fdmac0", Self: self, Address: netip.MustParsePrefix("10.77.0.1/24"), Queue: testQueue}

// isolate moves the test's thread, which ends with the test, to a new network namespace.
func isolate(t *testing.T) {
	t.Helper()
	testrig.Root(t)
	runtime.LockOSThread()
	check(t, unix.Unshare(unix.CLONE_NEWNET))
}

// dropCapabilities affects only the thread that isolate has locked.
func dropCapabilities(t *testing.T) {
	t.Helper()
	var none [2]unix.CapUserData
	check(t, unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0]))
}

func TestTAPCarriesFramesBothWaysAndGoesWithThePort(t *testing.T) {
	isolate(t)
	h, err := OpenTAP(testTAP, quiet)
	check(t, err)
	defer func() { check(t, h.Close()) }()
	if _, err := OpenTAP(testTAP, quiet); err == nil || !strings.Contains(err.Error(), "another port.name") {
		t.Errorf("a second port of the same name: %v", err)
	}

	conn, err := net.Dial("udp", "10.77.0.2:9")
	check(t, err)
	defer func() { check(t, conn.Close()) }()
	_, err = conn.Write([]byte("hello"))
	check(t, err)
	a := air{}
	next := func(to mac.Address, etherType uint16) (p mac.Packet) {
		await(t, "a frame", func() bool { h.Offer(0, a); p, _ = a.send(to); return p.EtherType == etherType })
		return p
	}

	request := next(mac.Broadcast(), unix.ETH_P_ARP).Payload
	reply := slices.Concat(request[:6], []byte{0, 2}, alive[:], request[24:28], request[8:18])
	h.Deliver(mac.Packet{To: self, From: alive, EtherType: unix.ETH_P_ARP, Payload: reply})
	if p := next(alive, etherTypeIPv4); string(p.Payload[28:]) != "hello" {
		t.Errorf("payload % x", p.Payload)
	}

	stray := mac.Packet{To: self, From: alive, EtherType: udpEtherType, Payload: make([]byte, 100)}
	broadcast, err := net.Dial("udp", "10.77.0.255:9")
	check(t, err)
	h.poll.Stop() // which allocates once a second, and not for a packet
	n := testing.AllocsPerRun(100, func() {
		h.Deliver(stray)
		_, err = broadcast.Write(stray.Payload)
		for err == nil && h.outgoing.Peek() == nil {
			time.Sleep(allocPoll)
		}
		h.Offer(0, echo{h})
	})
	if check(t, err); n != 0 {
		t.Errorf("%v allocations a packet", n)
	}
	check(t, broadcast.Close())

	check(t, h.Close())
	if _, err := net.InterfaceByName(testTAP.Name); err == nil {
		t.Error("the interface outlives the port")
	}
}

func TestTAPWithoutPrivilegeNamesTheRemedies(t *testing.T) {
	isolate(t)
	dropCapabilities(t)
	_, err := OpenTAP(testTAP, quiet)
	for _, want := range []string{"CAP_NET_ADMIN", "ip tuntap add", "port.kind=udp"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("no %q in: %v", want, err)
		}
	}
}

func TestPreparedTAPNeedsNoPrivilege(t *testing.T) {
	isolate(t)
	prepare := exec.Command(testrig.Program(t, "ip", "iproute2"), "-batch", "-")
	prepare.Stdin = strings.NewReader("tuntap add dev fdmac0 mode tap user 0\nlink set fdmac0 up\naddress add 10.77.0.1/24 dev fdmac0\n")
	check(t, prepare.Run())
	dropCapabilities(t)
	for range 2 {
		h, err := OpenTAP(testTAP, quiet)
		check(t, err)
		check(t, h.Close())
	}
	link, err := net.InterfaceByName(testTAP.Name)
	if check(t, err); mac.Address(link.HardwareAddr) != self {
		t.Errorf("the interface has the address %v", link.HardwareAddr)
	}
}

func TestPreparedTAPKeepsAnMTUThatFits(t *testing.T) {
	for prepared, want := range map[int]int{440: 440, mac.MaxPayloadBytes: mac.MaxPayloadBytes, 9000: 1500} {
		t.Run(fmt.Sprint(prepared), func(t *testing.T) {
			isolate(t)
			prepare := exec.Command(testrig.Program(t, "ip", "iproute2"), "-batch", "-")
			prepare.Stdin = strings.NewReader(fmt.Sprintf("tuntap add dev fdmac0 mode tap user 0\nlink set fdmac0 mtu %d up\naddress add 10.77.0.1/24 dev fdmac0\n", prepared))
			check(t, prepare.Run())
			if prepared == want {
				dropCapabilities(t)
			}
			var log strings.Builder
			h, err := OpenTAP(testTAP, slog.New(slog.NewTextHandler(&log, nil)))
			check(t, err)
			check(t, h.Close())
			link, err := net.InterfaceByName(testTAP.Name)
			if check(t, err); link.MTU != want || strings.Contains(log.String(), "lowered") != (prepared != want) {
				t.Errorf("MTU %d, want %d; log: %s", link.MTU, want, &log)
			}
		})
	}
}
