package ip

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// process is a running fdmacd. These tests need no privilege.
type process struct {
	t       *testing.T
	stdout  bytes.Buffer
	logPath string
	cmd     *exec.Cmd
	done    chan struct{}
	err     error
}

func start(t *testing.T, sets string, args ...string) *process {
	t.Helper()
	for set := range strings.FieldsSeq(sets) {
		args = append(args, "--set", set)
	}
	p := &process{t: t, logPath: filepath.Join(t.TempDir(), "log"), done: make(chan struct{})}
	p.cmd = exec.CommandContext(t.Context(), testrig.Binary(t), append(args, "--json", "--seed", "1")...)
	p.cmd.Env = append(os.Environ(), "FDMACD_SOAPY_MODULE="+testrig.Module(t))
	log, err := os.Create(p.logPath)
	check(t, err)
	p.cmd.Stdout, p.cmd.Stderr = &p.stdout, log
	check(t, p.cmd.Start())
	check(t, log.Close())
	go func() { p.err = p.cmd.Wait(); close(p.done) }()
	t.Cleanup(func() {
		if <-p.done; t.Failed() {
			t.Logf("%s:\n%s%s", p.cmd, p.log(), &p.stdout)
		}
	})
	return p
}

func (p *process) log() []byte {
	text, _ := os.ReadFile(p.logPath)
	return text
}

// await is the function of that name, but gives up if the process ends.
func (p *process) await(what string, done func() bool) {
	p.t.Helper()
	await(p.t, what, func() bool {
		select {
		case <-p.done:
			p.t.Fatalf("the process ended before %s: %v", what, p.err)
		default:
		}
		return done()
	})
}

// logged waits for a line of the log, and returns the pattern's first group.
func (p *process) logged(pattern string) string {
	p.t.Helper()
	var match [][]byte
	p.await(pattern, func() bool { match = regexp.MustCompile(pattern).FindSubmatch(p.log()); return match != nil })
	return string(match[1])
}

func (p *process) wait() result {
	p.t.Helper()
	select {
	case <-p.done:
	case <-time.After(patience):
		p.t.Fatalf("still running: %s", p.cmd)
	}
	check(p.t, p.err)
	return parseResult(p.t, p.stdout.Bytes())
}

func (p *process) stop() result {
	p.t.Helper()
	check(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	return p.wait()
}

func startEther(t *testing.T, sets string) (ether *process, socket string) {
	t.Helper()
	skipIfShort(t)
	socket = testrig.Socket(t)
	ether = start(t, sets, "ether", "--socket", socket)
	ether.await("its socket", func() bool { _, err := os.Stat(socket); return err == nil })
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
		check(t, conn.SetDeadline(time.Now().Add(patience)))
		programs[i] = conn
		daemons[i] = start(t, onModule(socket, i, "")+"port.kind=udp port.listen=127.0.0.1:0 port.forward="+conn.LocalAddr().String(), "run")
	}
	for i, d := range daemons {
		var err error
		inputs[i], err = net.ResolveUDPAddr("udp", d.logged(`listen=(\S+)\s`))
		check(t, err)
		d.logged(`(running)`)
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
