package scenario

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

// process is a run of fdmacd.
type process struct {
	*bench
	*testrig.Process
}

func (b *bench) spawn(flags []string, settings ...string) *process {
	b.t.Helper()
	args := append([]string{"run", "--json", "--seed", "1", "--set", "http.listen="}, flags...)
	for _, setting := range slices.Concat(b.settings, settings) {
		args = append(args, "--set", setting)
	}
	cmd := exec.Command(testrig.Binary(b.t), args...)
	cmd.Env = append(os.Environ(), "FDMACD_SOAPY_MODULE="+testrig.Module(b.t))
	return &process{b, testrig.Start(b.t, cmd)}
}

func (p *process) wantExit(status int, says string) {
	p.t.Helper()
	p.until("the daemon to exit", p.Exited)
	if got := p.ExitCode(); got != status || !strings.Contains(p.Log(), says) {
		p.t.Fatalf("exit status %d; want %d, with a log that says %q", got, status, says)
	}
}

func (p *process) result() (r summary.Result) {
	p.t.Helper()
	p.wantExit(0, "")
	p.must(json.Unmarshal(p.Output(), &r))
	return r
}

// wantData checks that a daemon which joins only now receives what node 0 broadcasts.
func (b *bench) wantData() {
	b.t.Helper()
	b.untilMidBurst()
	peer := b.spawn([]string{"--duration", "120ms"}, "radio.ether="+b.socket, "radio.node=1",
		"mac.address=02:00:00:00:00:02", "mac.mode=hd", "sensing.floor=given")
	// A peer that joins in the middle of a reservation misses the rest of one frame.
	if got := peer.result().Packets; got.Delivered < 10 || got.Corrupt+got.Duplicate > 0 {
		b.t.Errorf("a peer received %+v", got)
	}
}

// daemon is the process under test: node 0, on the emulated radio, broadcasting all it can.
type daemon struct {
	*process
	journalPath string
}

func (b *bench) start(device string, settings ...string) *daemon {
	b.t.Helper()
	d := &daemon{journalPath: filepath.Join(b.t.TempDir(), "journal")}
	d.process = b.spawn(nil, append([]string{
		"radio.driver=soapy", "radio.frequency=2.4GHz", "radio.tx_gain=30",
		fmt.Sprintf("radio.args=driver=fdloop,node=0,ether=%s,journal=%s,%s", b.socket, d.journalPath, device),
		"mac.address=02:00:00:00:00:01", "port.peer=broadcast", "phy.rate=24",
	}, settings...)...)
	b.t.Cleanup(func() {
		if b.t.Failed() {
			b.t.Logf("journal: %v", d.journal())
		}
	})
	return d
}

// paced starts a daemon on a bench of its own, with the usual settings.
func paced(t *testing.T, device string, settings ...string) *daemon {
	t.Helper()
	t.Parallel()
	return newBench(t).start(device, settings...)
}

// strict is paced's twin on the strict clock, with timings that a loaded host can keep.
func strict(t *testing.T, device string, settings ...string) *daemon {
	t.Helper()
	t.Parallel()
	return newBench(t, "channel.clock=strict", "radio.sample_rate=1MHz", "radio.turnaround=20ms", "radio.write_ahead=100ms",
		"mac.fragment=200ms", "mac.hd_sensing=60ms", "mac.evacuation=600ms", "mac.window=2").start(device, settings...)
}

type entry struct{ time, value int64 }

// journal returns the module's first entry for each word.
func (d *daemon) journal() map[string]entry {
	text, err := os.ReadFile(d.journalPath)
	if !errors.Is(err, fs.ErrNotExist) {
		d.must(err)
	}
	entries := map[string]entry{}
	for line := range strings.Lines(string(text)) {
		var word string
		var e entry
		if _, err := fmt.Sscanf(line, "%d %s %d\n", &e.time, &word, &e.value); err == nil && strings.HasSuffix(line, "\n") {
			if _, seen := entries[word]; !seen {
				entries[word] = e
			}
		}
	}
	return entries
}

// await lets time pass until the journal has a word, and returns the time of that entry.
func (d *daemon) await(word string) int64 {
	d.t.Helper()
	var e entry
	d.until(word, func() (found bool) {
		exited := d.Exited()
		if e, found = d.journal()[word]; !found && exited {
			d.t.Fatalf("the daemon has exited, and the journal has no %q", word)
		}
		return found
	})
	return e.time
}

// stop interrupts the daemon, and checks what holds after every run in lock step that ends well.
func (d *daemon) stop() (summary.Radio, map[string]entry) {
	d.t.Helper()
	d.must(d.Signal(os.Interrupt))
	result, journal := d.result(), d.journal()
	d.wantSilence(d.await("unmade")+d.cfg.Timing().WriteAhead+d.step, d.now+d.samples(20*ms))
	for _, word := range []string{"untimed_writes", "empty_writes", "open_bursts", "stranded"} {
		if n := journal[word].value; n != 0 {
			d.t.Errorf("the device counts %d %s", n, word)
		}
	}
	const closingZeros = 8
	if lead, most := journal["longest_lead"].value, d.cfg.Timing().WriteAhead+closingZeros; lead <= 0 || lead > most {
		d.t.Errorf("the furthest write ended %d samples ahead; want at most %d", lead, most)
	}
	return result.Radio, journal
}

// wantRefusal checks that the daemon gave its reason and left, before any transmit stream existed.
func (d *daemon) wantRefusal(status int, says string) {
	d.t.Helper()
	d.wantExit(status, says)
	d.await("unmade")
	if _, made := d.journal()["tx_stream"]; made {
		d.t.Error("a transmit stream was set up")
	}
	d.wantSilence(0, d.now+d.samples(10*ms))
}
