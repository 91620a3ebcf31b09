//go:build long

package ip

import (
	"encoding/json"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/icmp"
	"golang.org/x/net/ipv4"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// targets are the least goodputs of TCP, and the longest median of a ping beside a transfer.
type targets struct{ oneWayBps, bothWaysBps, loadedPingS float64 }

// The figures are in sample time, but the kernel's TCP and this test run on the wall
// clock: while the host holds either up, the channel may go on.
func TestLongGoodputAndPing(t *testing.T) {
	const twoReservations = 0.150 // with their contention
	t.Run("one-way", func(t *testing.T) { measure(t, "mac.two_way=false", targets{8e6, 8e6, twoReservations}) })
	t.Run("two-way", func(t *testing.T) { measure(t, "mac.two_way=true", targets{11e6, 18e6, 0.025}) })
}

func measure(t *testing.T, set string, want targets) {
	b := newTestbed(t, "figures")
	iperf := testrig.Program(t, "iperf3", "iperf3")
	b.up("--soapy", "--set", "primary.enabled=false", "--set", "channel.snr=35dB", "--set", set)
	b.ping(1, "10.77.0.2")

	checkPings(t, "idle ping", b.roundTrips(func(n int) bool { return n < 51 }), 0.012)

	server := b.command(2, iperf, "--server", "--bind", "10.77.0.2")
	check(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() })                              // the test's context has ended it by then
	for _, control := range [][]string{nil, {"--congestion", "cubic"}} { // the host's default, and one that fills queues
		client := slices.Clip(append([]string{iperf, "--client", "10.77.0.2", "--json"}, control...))
		if goodput := b.iperf(append(client, "--bytes", "16M"), func(chan error) {}); goodput < want.oneWayBps {
			t.Errorf("TCP goodput %.1f Mb/s, want at least %.0f", goodput/1e6, want.oneWayBps/1e6)
		}
		if goodput := b.iperf(append(client, "--bidir", "--time", "10"), func(chan error) {}); goodput < want.bothWaysBps {
			t.Errorf("TCP goodput both ways %.1f Mb/s, want at least %.0f", goodput/1e6, want.bothWaysBps/1e6)
		}
		var loaded []float64
		b.iperf(append(client, "--bytes", "6M"), func(done chan error) {
			loaded = b.roundTrips(func(n int) bool { return n == 0 || len(done) == 0 })
		})
		checkPings(t, "ping beside it", loaded, want.loadedPingS)
	}
}

func checkPings(t *testing.T, name string, sorted []float64, mostS float64) {
	t.Helper()
	median := sorted[len(sorted)/2]
	t.Logf("%s: %d replies, median %.1f ms, longest %.1f ms", name, len(sorted), 1e3*median, 1e3*sorted[len(sorted)-1])
	if median > mostS {
		t.Errorf("%s: the median is over %.0f ms", name, 1e3*mostS)
	}
}

// iperf runs a client on node 1, and returns the bits that arrived in a second of
// sample time, set-up included. done gets one value when the client ends.
func (b testbed) iperf(args []string, meanwhile func(done chan error)) float64 {
	t := b.t
	await(t, "iperf3's server", func() bool { return len(b.output(b.command(2, "ss", "-Hltn", "sport = 5201"))) > 0 })
	b.ping(1, "10.77.0.2") // lets what is left of an earlier transfer drain
	var report strings.Builder
	client := b.command(1, args...)
	client.Stdout = &report
	start := b.seconds()
	check(t, client.Start())
	done := make(chan error, 1)
	go func() { done <- client.Wait() }()
	meanwhile(done)
	if err := <-done; err != nil {
		t.Fatalf("%v: %s", err, &report)
	}
	elapsed := b.seconds() - start

	var r struct {
		End struct {
			Received struct{ Bytes float64 }   `json:"sum_received"`
			Reverse  struct{ Bytes float64 }   `json:"sum_received_bidir_reverse"`
			Sent     struct{ Retransmits int } `json:"sum_sent"`
			Control  string                    `json:"sender_tcp_congestion"`
		}
	}
	check(t, json.Unmarshal([]byte(report.String()), &r))
	goodput := 8 * (r.End.Received.Bytes + r.End.Reverse.Bytes) / elapsed
	t.Logf("iperf3: %.1f Mb/s, %.1f of them back, over %.1f s of sample time, %s, %d repeats", goodput/1e6, 8*r.End.Reverse.Bytes/elapsed/1e6, elapsed, r.End.Control, r.End.Sent.Retransmits)
	return goodput
}

// roundTrips pings node 2 while more says so, and returns the sorted delays in seconds
// of sample time. Each includes one reading of the clock. A lost ping fails the test.
func (b testbed) roundTrips(more func(done int) bool) (delays []float64) {
	t := b.t
	conn, err := b.dial(1, "ip4:icmp", "10.77.0.2")
	check(t, err)
	defer func() { check(t, conn.Close()) }()
	reply := make([]byte, 1500)
	for more(len(delays)) {
		time.Sleep(time.Duration(50+len(delays)*37%100) * time.Millisecond) // to meet every phase of a reservation
		request, err := (&icmp.Message{Type: ipv4.ICMPTypeEcho, Body: &icmp.Echo{ID: 1, Seq: len(delays), Data: make([]byte, 56)}}).Marshal(nil)
		check(t, err)
		check(t, conn.SetDeadline(time.Now().Add(testrig.Patience)))
		start := b.seconds()
		_, err = conn.Write(request)
		check(t, err)
		_, _, err = conn.(*net.IPConn).ReadFrom(reply) // unlike Read, this strips the IP header
		check(t, err)
		if ipv4.ICMPType(reply[0]) != ipv4.ICMPTypeEchoReply {
			t.Fatalf("got ICMP type %d", reply[0])
		}
		delays = append(delays, b.seconds()-start)
	}
	if slices.Sort(delays); delays[0] <= 0 {
		t.Fatalf("a ping took %g s, so the clock was not read afresh", delays[0])
	}
	return delays
}
