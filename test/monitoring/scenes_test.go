package monitoring

import (
	"encoding/binary"
	"errors"
	"io"
	"net"
	"os/exec"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// A daemon is a pair of nodes on a paced loopback, so a slow host changes only the speed of its run.
type daemon struct {
	// address is its host and port, and so its label "instance".
	address, socket string
	// twoWay nodes are blind at times, and may really miss a deadline.
	twoWay bool
}

func startDaemon(t *testing.T, settings ...string) daemon {
	t.Helper()
	socket := testrig.Socket(t)
	args := []string{"run", "--seed", "1", "--set", "http.listen=127.0.0.1:0", "--set", "control.socket=" + socket}
	for _, s := range settings {
		args = append(args, "--set", s)
	}
	p := testrig.Start(t, exec.Command(testrig.Binary(t), args...))
	return daemon{address: p.HTTP(), socket: socket, twoWay: slices.Contains(settings, "mac.two_way=true")}
}

func (d daemon) ctl(t *testing.T, args ...string) {
	t.Helper()
	testrig.Start(t, exec.Command(testrig.Binary(t), append([]string{"ctl", "--socket", d.socket}, args...)...)).Output()
}

// scenes has a daemon for each thing that the panels and alerts must show.
type scenes struct {
	// plain is healthy, with a white primary user that comes often.
	plain daemon
	// microphone sends both ways at once. Only node 1 hears its primary user, which comes and goes at +1.2 MHz.
	microphone daemon
	// radar has recognised one at the centre, and keeps off the channel for 30 minutes.
	radar daemon
	// beacon has one that stays, and that only node 1 hears. It starts with hardly any traffic.
	beacon daemon
	// failed has lost the process of its statistic.
	failed daemon
	// overloaded is offered far more than its link can carry.
	overloaded daemon
}

// flood fills the queue of a node within moments.
const flood = "port.rate=5000"

// startScenes spares the host by lowering the sample rate where it can.
func startScenes(t *testing.T) scenes {
	t.Helper()
	return scenes{
		plain: startDaemon(t, "primary.idle_min=150ms", "primary.idle_mean=100ms", "primary.active_mean=20ms"),
		microphone: startDaemon(t, "profile=field", "mac.two_way=true", "channel.flows=0-1", "channel.links=pu>0=off",
			"primary.waveform=microphone", "primary.offset=1.2MHz", "primary.snr=-5dB",
			"primary.idle_min=300ms", "primary.idle_mean=50ms", "primary.active_mean=20ms"),
		radar: startDaemon(t, "profile=field", "radio.sample_rate=2MHz", "mac.non_occupancy=30min", flood,
			"primary.waveform=radar0", "primary.snr=20dB", "primary.idle_min=300ms", "primary.idle_mean=1ms"),
		beacon: startDaemon(t, "profile=field", "radio.sample_rate=2MHz", "mac.notice_timeout=1h", "port.rate=0.001", "channel.links=pu>0=off",
			"primary.waveform=beacon", "primary.snr=10dB", "primary.idle_min=500ms", "primary.idle_mean=1ms", "primary.active_min=1h"),
		failed: startDaemon(t, "radio.sample_rate=1MHz", "primary.enabled=false", "port.size=500", flood,
			"sensing.statistics=socket", "sensing.socket="+startDyingDetector(t), "sensing.socket_timeout=1min"),
		overloaded: startDaemon(t, "radio.sample_rate=1MHz", "primary.enabled=false", "phy.rate=6", "port.size=500", flood),
	}
}

func (s scenes) addresses() []string {
	return []string{s.plain.address, s.microphone.address, s.radar.address, s.beacon.address, s.failed.address, s.overloaded.address}
}

// startDyingDetector returns the socket of a detector that greets two nodes, and then goes for good.
func startDyingDetector(t *testing.T) string {
	t.Helper()
	socket := testrig.Socket(t)
	listener, err := net.Listen("unix", socket)
	must(t, err)
	gone := make(chan error, 1)
	go func() { gone <- errors.Join(greet(listener), greet(listener), listener.Close()) }()
	t.Cleanup(func() {
		_ = listener.Close() // it is still open only if a node never came
		if err := <-gone; err != nil {
			t.Errorf("the detector: %v", err)
		}
	})
	return socket
}

// greet answers one hello, as docs/reference/detector-protocol.md has it, and hangs up.
func greet(listener net.Listener) error {
	conn, err := listener.Accept()
	if err != nil {
		return err
	}
	var length uint32
	err = binary.Read(conn, binary.LittleEndian, &length)
	if err == nil {
		_, err = io.CopyN(io.Discard, conn, int64(length))
	}
	answer := struct {
		Time        int64
		Evidence    float64
		ErrorLength uint32
	}{Time: -1}
	return errors.Join(err, binary.Write(conn, binary.LittleEndian, answer), conn.Close())
}
