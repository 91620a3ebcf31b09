package ip

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

func TestPingAndAFileCrossWhileThePrimaryUserComesAndGoes(t *testing.T) {
	b := newTestbed(t, "file")
	b.up("--soapy", "--set", knownFloor)
	if b.metric(1, `fdmacd_radio_info{driver="soapy"}`) != 1 {
		t.Fatal("the radio is not SoapySDR's")
	}
	b.ping(1, "10.77.0.2")
	b.linkLocal(1)
	b.ping(1, b.linkLocal(2)+"%fdmac0")

	const fileBytes = 20 << 20
	file := make([]byte, fileBytes)
	_, _ = rand.NewChaCha8([32]byte{}).Read(file)
	start := b.seconds()
	if got, want := b.transfer(file), sha256.Sum256(file); !bytes.Equal(got, want[:]) {
		t.Errorf("the file arrived with the hash %x, want %x", got, want)
	}
	t.Logf("%.1f Mb/s of sample time", 8e-6*fileBytes/(b.seconds()-start))
	checkProtection(t, parseResult(t, b.down()))
	b.checkGone()
}

// linkLocal waits until a node's IPv6 address has passed duplicate detection.
func (b testbed) linkLocal(node int) (address string) {
	await(b.t, "a link-local address", func() bool {
		fields := strings.Fields(string(b.output(b.command(node, "ip", "-6", "-oneline", "address", "show", "dev", "fdmac0", "-tentative"))))
		if len(fields) > 3 {
			address, _, _ = strings.Cut(fields[3], "/")
		}
		return address != ""
	})
	return address
}

// transfer sends a file from node 1 to node 2 over TCP, and returns the hash of what came.
func (b testbed) transfer(file []byte) []byte {
	t := b.t
	listener, err := inside(b, 2, func() (net.Listener, error) { return net.Listen("tcp", "10.77.0.2:0") })
	check(t, err)
	defer func() { check(t, listener.Close()) }()
	sender, err := b.dial(1, "tcp", listener.Addr().String())
	check(t, err)
	sent := make(chan error, 1)
	go func() {
		_, err := sender.Write(file)
		sent <- errors.Join(err, sender.Close())
	}()
	receiver, err := listener.Accept()
	check(t, err)
	check(t, receiver.SetDeadline(time.Now().Add(testrig.Patience)))
	hash := sha256.New()
	_, err = io.Copy(hash, receiver)
	check(t, errors.Join(err, receiver.Close()))
	check(t, <-sent)
	return hash.Sum(nil)
}

// checkGone wants no trace of the testbed, but for the namespaces named.
func (b testbed) checkGone(kept ...string) {
	b.t.Helper()
	if _, err := os.Stat(b.state()); err == nil {
		b.t.Errorf("%s is still there", b.state())
	}
	if left, _ := filepath.Glob("/run/netns/" + b.name + "*"); len(left) != len(kept) {
		b.t.Errorf("namespaces left: %v, want %v", left, kept)
	}
	commands, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, path := range commands {
		if text, _ := os.ReadFile(path); bytes.Contains(text, []byte(b.state()+"/")) {
			b.t.Errorf("still running: %q", text)
		}
	}
}

func TestThreeNativeDaemonsOutliveASecondUpAndADeadPeer(t *testing.T) {
	b := newTestbed(t, "three")
	b.up("-n", "3", "--set", "primary.enabled=false")
	if out, err := b.script("up.sh").CombinedOutput(); err == nil || !bytes.Contains(out, []byte("up already")) {
		t.Errorf("a second up.sh: %v: %s", err, out)
	}
	b.output(b.command(1, "ip", "neighbour", "add", "10.77.0.99", "lladdr", "02:fd:00:00:00:99", "dev", "fdmac0"))
	nobody, err := b.dial(1, "udp", "10.77.0.99:9")
	check(t, err)
	for range 400 {
		_, err = nobody.Write(make([]byte, 1400))
		check(t, err)
	}
	check(t, nobody.Close())
	b.ping(1, "10.77.0.3")
	b.ping(3, "10.77.0.2")
	b.down()
	b.checkGone()
}

func TestFailedUpUndoesOnlyItsOwnWork(t *testing.T) {
	b := newTestbed(t, "partial")
	fails := func(want string, args ...string) {
		t.Helper()
		if out, err := b.script("up.sh", args...).CombinedOutput(); err == nil || !bytes.Contains(out, []byte(want)) {
			t.Errorf("up.sh %v: %v, and no %q in: %s", args, err, want, out)
		}
	}
	fails("want 1 to 64", "-n", "0")
	fails("mac.fragmnt", "--set", "mac.fragmnt=1ms")
	b.checkGone()

	ip := testrig.Program(t, "ip", "iproute2")
	b.output(exec.Command(ip, "netns", "add", b.namespace(2)))
	defer func() { b.output(exec.Command(ip, "netns", "delete", b.namespace(2))) }()
	fails("another --name")
	b.checkGone(b.namespace(2))
}
