package unattended

import (
	"strings"
	"syscall"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// quietAir is cheap to simulate, and loses nothing.
const quietAir = " --set radio.sample_rate=2M --set port.size=200 --set channel.interference=residual --set primary.enabled=false --set sensing.floor=given --set http.listen="

// startEther returns a running ether, and the flags with which a daemon joins it.
func startEther(t *testing.T) (ether *testrig.Process, join string) {
	t.Helper()
	socket := testrig.Socket(t)
	ether = fdmacd(t, "ether --seed 1"+quietAir, "--socket", socket)
	ether.AwaitLog("listening")
	return ether, quietAir + " --set radio.ether=" + socket
}

func TestRestartWithTheSameSeedLosesNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("takes over a second")
	}
	ether, join := startEther(t)
	receiver := fdmacd(t, "run --json --set radio.node=1"+join)
	ether.AwaitLog("joined node=1")
	var sent uint64
	for range 2 {
		sent += resultOf(t, fdmacd(t, "run --json --seed 1 --duration 500ms --set radio.node=0 --set port.rate=40"+join)).Packets.Sent
	}
	must(t, receiver.Signal(syscall.SIGTERM))
	// The end of each life may overtake its last packet.
	if got := resultOf(t, receiver).Packets; sent < 20 || got.Delivered+2 < sent || got.Duplicate+got.OutOfOrder > 0 {
		t.Errorf("%d were sent, and the receiver counts %+v", sent, got)
	}
}

func TestEveryTrialOfASweepIsDelivered(t *testing.T) {
	if testing.Short() {
		t.Skip("takes over a second")
	}
	ether, join := startEther(t)
	receiver := fdmacd(t, "run --json --set radio.node=1"+join)
	ether.AwaitLog("joined node=1")
	// Each trial makes about 20 packets, and both have the same seed.
	fdmacd(t, "sweep run --vary mac.window=8,16 --duration 500ms --set radio.node=0 --set port.rate=40"+join).Output()
	must(t, receiver.Signal(syscall.SIGTERM))
	if got := resultOf(t, receiver).Packets; got.Delivered < 30 {
		t.Errorf("the receiver counts %+v", got)
	}
}

func TestGateFailsWhenTheEtherEndsFirst(t *testing.T) {
	for _, command := range []string{"run", "primary"} {
		ether, join := startEther(t)
		gated := fdmacd(t, command+" --duration 1h --require radio.fell_back==false"+join)
		ether.AwaitLog("joined")
		must(t, ether.Signal(syscall.SIGTERM))
		if status := gated.ExitCode(); status != 1 || !strings.Contains(gated.Log(), "cut short") {
			t.Errorf("%s: status %d", command, status)
		}
	}
}
