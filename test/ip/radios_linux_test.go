package ip

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// process is a running fdmacd. These tests need no privilege.
type process struct {
	*testrig.Process
	t *testing.T
}

func start(t *testing.T, sets string, args ...string) *process {
	t.Helper()
	for set := range strings.FieldsSeq(sets) {
		args = append(args, "--set", set)
	}
	cmd := exec.Command(testrig.Binary(t), append(args, "--json", "--seed", "1")...)
	cmd.Env = append(os.Environ(), "FDMACD_SOAPY_MODULE="+testrig.Module(t))
	return &process{testrig.Start(t, cmd), t}
}

func (p *process) wait() result {
	p.t.Helper()
	return parseResult(p.t, p.Output())
}

func (p *process) stop() result {
	p.t.Helper()
	check(p.t, p.Signal(syscall.SIGTERM))
	return p.wait()
}

func startEther(t *testing.T, sets string) (ether *process, socket string) {
	t.Helper()
	skipIfShort(t)
	socket = testrig.Socket(t)
	ether = start(t, sets, "ether", "--socket", socket)
	ether.AwaitFile(socket)
	return ether, socket
}

// onModule returns the settings of a daemon on the module, whose peer is the other of nodes 0 and 1.
func onModule(socket string, node int, deviceArgs string) string {
	return fmt.Sprintf("radio.driver=soapy radio.args=driver=fdloop,ether=%s,node=%d%s radio.frequency=2.4GHz radio.tx_gain=30 "+
		"http.listen= mac.address=02:fd:00:00:00:0%d port.peer=02:fd:00:00:00:0%d ", socket, node, deviceArgs, node, 1-node)
}

func TestAwkwardRadiosCarryTrafficAndProtectThePrimaryUser(t *testing.T) {
	const thirtyDays = "2592000"
	for name, c := range map[string]struct{ sets, deviceArgs string }{
		"a turnaround of 2.5 ms": {"radio.turnaround=2.5ms radio.write_ahead=6ms", ",personality=lime"},
		"a clock at 30 days":     {"", ",clock_start=" + thirtyDays},
		"48 kHz between radios":  {"channel.frequency_offset=48kHz", ""},
	} {
		t.Run(name, func(t *testing.T) {
			sets := knownFloor + " primary.idle_mean=250ms " + c.sets
			ether, socket := startEther(t, sets)
			// Each sends, since the offset has the opposite sign on the way back.
			a := start(t, onModule(socket, 0, c.deviceArgs)+sets, "run", "--duration", "3s")
			b := start(t, onModule(socket, 1, c.deviceArgs)+sets, "run", "--duration", "3s")
			for node, r := range []result{a.wait(), b.wait()} {
				t.Logf("node %d received %.1f Mb/s", node, r.GoodputBps/1e6)
				if p := r.Packets; r.Driver != "soapy" || p.Delivered < 100 || p.Corrupt+p.Duplicate+p.OutOfOrder != 0 {
					t.Errorf("node %d on %s: %+v", node, r.Driver, p)
				}
			}
			checkProtection(t, ether.stop())
		})
	}
}

func TestDatagramsMakeTheRoundTrip(t *testing.T) {
	ether, socket := startEther(t, "")
	var programs [2]*net.UDPConn
	var daemons [2]*process
	var inputs [2]*net.UDPAddr
	for i := range daemons {
		conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		check(t, err)
		t.Cleanup(func() { check(t, conn.Close()) })
		check(t, conn.SetDeadline(time.Now().Add(testrig.Patience)))
		programs[i] = conn
		daemons[i] = start(t, onModule(socket, i, "")+"port.kind=udp port.listen=127.0.0.1:0 port.forward="+conn.LocalAddr().String(), "run")
	}
	for i, d := range daemons {
		var err error
		inputs[i], err = net.ResolveUDPAddr("udp", d.AwaitLog(`listen=(\S+)\s`)[1])
		check(t, err)
		d.AwaitLog("running")
	}
	for _, size := range []int{0, 1, 1472, 2296} {
		want := bytes.Repeat([]byte{byte(size)}, size)
		datagram := want
		for i := range daemons {
			_, err := programs[i].WriteToUDP(datagram, inputs[i])
			check(t, err)
			datagram = make([]byte, 1<<16)
			n, err := programs[1-i].Read(datagram)
			check(t, err)
			datagram = datagram[:n]
		}
		if !bytes.Equal(datagram, want) {
			t.Errorf("sent %d bytes, and got back %d that differ", size, len(datagram))
		}
	}
	for i, d := range daemons {
		if n := d.stop().Packets.Delivered; n != 4 {
			t.Errorf("node %d delivered %d packets, want 4", i, n)
		}
	}
	ether.stop()
}
