//go:build long

package unattended

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

var soakTime = flag.Duration("soak", 30*time.Minute, "how long the daemons run")

// A gauge is something that must stay flat, with how much its level may differ by chance.
type gauge struct {
	name  string
	slack float64
}

var (
	resident    = gauge{"resident MiB", 2}
	heap        = gauge{"heap goal MiB", 0.25}
	goroutines  = gauge{"goroutines", 0}
	descriptors = gauge{"descriptors", 0}
)

// subject is a process with the history of its gauges.
type subject struct {
	*testrig.Process
	t       *testing.T
	name    string
	url     string // empty if it serves no HTTP
	history map[gauge][]float64
}

func observe(t *testing.T, name string, p *testrig.Process, serves bool) *subject {
	s := &subject{Process: p, t: t, name: name, history: map[gauge][]float64{}}
	if serves {
		s.url = "http://" + p.HTTP()
	}
	return s
}

func (s *subject) get(path string) []byte { return testrig.Fetch(s.t, s.url+path) }

func (s *subject) note(g gauge, value float64) { s.history[g] = append(s.history[g], value) }

// number returns what follows a label at the start of a line.
func (s *subject) number(text []byte, label string) float64 {
	match := regexp.MustCompile(`(?m)^` + label + `\s+(\S+)`).FindSubmatch(text)
	if match == nil {
		s.t.Fatalf("%s has no %s", s.name, label)
	}
	value, err := strconv.ParseFloat(string(match[1]), 64)
	must(s.t, err)
	return value
}

func (s *subject) sample() {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.Pid))
	must(s.t, err)
	s.note(resident, s.number(status, "VmRSS:")/(1<<10))
	open, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", s.Pid))
	must(s.t, err)
	s.note(descriptors, float64(len(open)))
	if s.url == "" {
		return
	}
	metrics := s.get("/metrics")
	s.note(goroutines, s.number(metrics, "go_goroutines"))
	// The collector's goal is in proportion to what survived its last cycle.
	s.note(heap, s.number(metrics, "go_memstats_next_gc_bytes")/(1<<20))
	for _, path := range []string{"/", "/live/news", "/api/status"} {
		s.get(path)
	}
}

// checkFlat compares the median of each gauge in the second fifth of the run, once all is
// warm, with that in the last.
func (s *subject) checkFlat() {
	for _, g := range []gauge{resident, heap, goroutines, descriptors} {
		values := s.history[g]
		fifth := len(values) / 5
		if len(values) == 0 {
			continue
		}
		median := func(from int) float64 { return slices.Sorted(slices.Values(values[from:][:fifth]))[fifth/2] }
		early, late := median(fifth), median(len(values)-fifth)
		s.t.Logf("%s: %s: %.4g, then %.4g; at most %.4g", s.name, g.name, early, late, slices.Max(values))
		if late > early+g.slack {
			s.t.Errorf("%s: %s grew", s.name, g.name)
		}
	}
}

// soak samples the subjects every second, and calls disturb every twentieth.
func soak(t *testing.T, disturb func(), subjects ...*subject) {
	if *soakTime < time.Minute {
		t.Fatal("-soak must be at least 1m")
	}
	for round, end := 1, time.Now().Add(*soakTime); time.Now().Before(end); round++ {
		time.Sleep(time.Second)
		for _, s := range subjects {
			s.sample()
		}
		if round%20 == 0 {
			disturb()
		}
	}
	for _, s := range subjects {
		s.checkFlat()
	}
}

const captures = "--pcap /dev/zero --events /dev/null "

// The default network, watched, captured, and asked for snapshots.
func TestLongSoakOfTheBuiltInNetwork(t *testing.T) {
	t.Parallel()
	snapshots := t.TempDir()
	p := fdmacd(t, "run --json --seed 1 --set http.listen=127.0.0.1:0 "+captures+"--set", "snapshot.dir="+snapshots)
	soak(t, func() {
		must(t, errors.Join(os.RemoveAll(snapshots), p.Signal(syscall.SIGUSR1)))
	}, observe(t, "daemon", p, true))
	p.AwaitLog("saved the recent samples")

	must(t, p.Signal(os.Interrupt))
	r := resultOf(t, p)
	t.Logf("%.0f s of samples, %.2f Mb/s, packets %+v, primary user %+v", r.DurationS, r.GoodputBps/1e6, r.Packets, r.Primary)
	if r.Primary.Arrivals == 0 || r.Primary.DeadlineMisses > 0 || r.GoodputBps < 10e6 {
		t.Error("want arrivals, no missed deadline, and 10 Mb/s")
	}
}

// The profile field, two-way over links that fade, with a new trial and new settings every 20 s.
func TestLongSoakOfFieldUnderChanges(t *testing.T) {
	t.Parallel()
	socket := testrig.Socket(t)
	p := fdmacd(t, "run --json --seed 1 --set http.listen=127.0.0.1:0 --set profile=field --set mac.two_way=true --set channel.flows=0-1 "+
		"--set channel.fading=epa "+captures+"--set", "control.socket="+socket)
	// What the live page keeps depends on the traffic. So the settings go round every 2 minutes, and each fifth of the run has the same.
	choices := [][]string{
		{"phy.rate=auto", "phy.rate=24", "phy.rate=36"}, {"mac.fragments=2", "mac.fragments=4"}, {"mac.window=8", "mac.window=16", "mac.window=8"},
		{"mac.holdoff=50ms", "mac.holdoff=80ms"}, {"radio.tx_gain=0", "radio.tx_gain=-3"}, {"port.size=1500", "port.size=1500", "port.size=200"},
		{"mac.two_way=true", "mac.two_way=false", "mac.two_way=true"}, {"primary.snr=-10dB", "primary.snr=0dB"},
	}
	changes := 0
	soak(t, func() {
		var settings []string
		for _, values := range choices {
			settings = append(settings, values[changes%len(values)])
		}
		changes++
		fdmacd(t, "ctl set "+strings.Join(settings, " ")+" --socket", socket).Output()
		fdmacd(t, fmt.Sprintf("ctl mark trial%d --socket", changes), socket).Output()
	}, observe(t, "daemon on field", p, true))

	must(t, p.Signal(os.Interrupt))
	r := resultOf(t, p)
	t.Logf("%.0f s of samples, %d trials, %.2f Mb/s, %.2f two-way, packets %+v, primary user %+v",
		r.DurationS, len(r.Trials), r.GoodputBps/1e6, r.TwoWayShare, r.Packets, r.Primary)
	if r.Primary.Arrivals == 0 || r.Primary.DeadlineMisses > 0 || r.TwoWayShare < 0.2 || len(r.Trials) < changes {
		t.Error("want arrivals, no missed deadline, two-way airtime, and a trial for each change")
	}
	for _, trial := range r.Trials {
		if trial.DurationS > 5 && trial.GoodputBps < 3e6 {
			t.Errorf("%s carried %.2f Mb/s, with %v", trial.Name, trial.GoodputBps/1e6, trial.Changes)
		}
	}
}

// An ether and a sender, whose receiver is killed and started again and again.
func TestLongSoakWithACrashingPeer(t *testing.T) {
	t.Parallel()
	const settings = "--json --set radio.sample_rate=2MHz "
	socket := testrig.Socket(t)
	air := fdmacd(t, "ether --seed 1 --require primary.deadline_misses==0 --require primary.arrivals>0 "+settings+"--socket", socket)
	air.AwaitFile(socket)
	join := func(node int) *testrig.Process {
		return fdmacd(t, fmt.Sprintf("run %s--set radio.node=%d --set sensing.floor=-63dBFS --set http.listen=127.0.0.1:0 --set", settings+captures, node), "radio.ether="+socket)
	}
	sender, receiver, restarts := join(0), join(1), 0
	soak(t, func() {
		last := observe(t, "receiver", receiver, true)
		if last.number(last.get("/metrics"), `fdmacd_packets_delivered_total\S+`) == 0 {
			t.Errorf("no packet arrived after %d restarts", restarts)
		}
		receiver.Kill()
		receiver, restarts = join(1), restarts+1
	}, observe(t, "ether", air, false), observe(t, "sender", sender, true))

	must(t, sender.Signal(os.Interrupt))
	t.Logf("%d restarts; the sender's packets %+v", restarts, resultOf(t, sender).Packets)
	must(t, air.Signal(os.Interrupt))
	t.Logf("the ether: %s", air.Output())
}
