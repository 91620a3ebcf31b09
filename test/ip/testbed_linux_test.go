package ip

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// knownFloor stands for a calibration. A daemon that has to learn its floor takes a
// primary user that happens to be on as it joins for noise.
const knownFloor = "sensing.floor=-63dBFS"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("runs whole daemons in real time")
	}
}

// result is the part of a summary that these tests judge.
type result struct {
	Driver     string
	GoodputBps float64 `json:"goodput_bps"`
	Packets    struct {
		Delivered, Corrupt, Duplicate int
		OutOfOrder                    int `json:"out_of_order"`
	}
	Primary struct {
		Arrivals   int
		Misses     *int                  `json:"deadline_misses"`
		Evacuation struct{ Max float64 } `json:"evacuation_s"`
	}
}

func parseResult(t *testing.T, text []byte) (r result) {
	t.Helper()
	if err := json.Unmarshal(text, &r); err != nil {
		t.Fatalf("%v in the summary %q", err, text)
	}
	return r
}

// checkProtection wants a primary user that met transmissions, and had its way in time.
func checkProtection(t *testing.T, ether result) {
	t.Helper()
	p := ether.Primary
	if p.Misses == nil || p.Evacuation.Max == 0 {
		t.Fatalf("no arrival met a transmission: %+v", p)
	}
	t.Logf("%d arrivals, the slowest evacuation %.1f ms", p.Arrivals, 1e3*p.Evacuation.Max)
	if *p.Misses != 0 {
		t.Errorf("%d deadlines missed", *p.Misses)
	}
}

// testbed is one instance of hack/loopback/up.sh.
type testbed struct {
	t    *testing.T
	name string
}

// newTestbed starts nothing, but undoes at the end of the test whatever is up.
func newTestbed(t *testing.T, label string) testbed {
	t.Helper()
	skipIfShort(t)
	testrig.Root(t)
	testrig.Program(t, "ip", "iproute2")
	b := testbed{t, fmt.Sprintf("test%d%s", os.Getpid(), label)}
	t.Cleanup(func() {
		if logs, _ := filepath.Glob(filepath.Join(b.state(), "*.log")); t.Failed() {
			for _, path := range logs {
				text, _ := os.ReadFile(path)
				t.Logf("%s:\n%s", filepath.Base(path), text)
			}
		}
		b.down()
	})
	return b
}

func (b testbed) state() string             { return "/run/fdmacd-loopback/" + b.name }
func (b testbed) namespace(node int) string { return b.name + strconv.Itoa(node) }

func (b testbed) script(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(testrig.ModuleRoot(b.t), "hack", "loopback", name), append(args, "--name", b.name)...)
	cmd.Env = append(os.Environ(), "FDMACD="+testrig.Binary(b.t), "FDMACD_SOAPY_MODULE="+testrig.Module(b.t))
	return cmd
}

func (b testbed) up(args ...string) {
	b.t.Helper()
	b.output(b.script("up.sh", append(args, "--json")...))
}

// down returns the ether's summary.
func (b testbed) down() []byte {
	b.t.Helper()
	return b.output(b.script("down.sh"))
}

func (b testbed) output(cmd *exec.Cmd) []byte {
	b.t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		b.t.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return out
}

func (b testbed) command(node int, args ...string) *exec.Cmd {
	return exec.CommandContext(b.t.Context(), testrig.Program(b.t, "ip", "iproute2"), append([]string{"netns", "exec", b.namespace(node)}, args...)...)
}

// ping fails the test unless three replies come.
func (b testbed) ping(node int, target string) {
	b.t.Helper()
	b.output(b.command(node, testrig.Program(b.t, "ping", "iputils-ping"), "-n", "-c3", "-i0.2", "-w60", target))
}

// inside calls open on a thread in a node's namespace, where its sockets then stay.
func inside[T any](b testbed, node int, open func() (T, error)) (opened T, err error) {
	namespace, err := os.Open("/run/netns/" + b.namespace(node))
	if err != nil {
		return opened, err
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread() // for good, so that the thread ends with the goroutine
		if err = unix.Setns(int(namespace.Fd()), unix.CLONE_NEWNET); err == nil {
			opened, err = open()
		}
	}()
	<-done
	_ = namespace.Close()
	return opened, err
}

func (b testbed) dial(node int, network, address string) (net.Conn, error) {
	return inside(b, node, func() (net.Conn, error) { return net.DialTimeout(network, address, testrig.Patience) })
}

// metric returns the value of one series of a node's metrics.
func (b testbed) metric(node int, series string) float64 {
	b.t.Helper()
	client := http.Client{Timeout: testrig.Patience, Transport: &http.Transport{
		DisableKeepAlives: true,
		DialContext: func(_ context.Context, network, address string) (net.Conn, error) {
			return b.dial(node, network, address)
		},
	}}
	// A new query gets a new answer. A reused one would stop the clock that times the pings.
	response, err := client.Get(fmt.Sprint("http://127.0.0.1:9477/metrics?at=", time.Now().UnixNano()))
	check(b.t, err)
	defer func() { check(b.t, response.Body.Close()) }()
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if text, found := strings.CutPrefix(lines.Text(), series+" "); found {
			value, err := strconv.ParseFloat(text, 64)
			check(b.t, err)
			return value
		}
	}
	b.t.Fatalf("node %d has no metric %s", node, series)
	return 0
}

// seconds returns the sample time of node 1.
func (b testbed) seconds() float64 { return b.metric(1, "fdmacd_sample_clock_seconds_total") }

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	testrig.Eventually(t, func() error {
		if !done() {
			return errors.New("still waiting for " + what)
		}
		return nil
	})
}
