package extensions

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/fdmacd/fdmacd/internal/daemon/control"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

// python returns an interpreter that finds the example's module.
func python(tb testing.TB, args ...string) *exec.Cmd {
	if testing.Short() {
		tb.Skip("runs whole processes")
	}
	program := testrig.Program(tb, "/usr/bin/python3", "python3")
	if exec.Command(program, "-c", "import numpy").Run() != nil {
		testrig.Missing(tb, "Python lacks numpy (Debian: python3-numpy)")
	}
	cmd := exec.Command(program, append([]string{"-B"}, args...)...)
	cmd.Env = append(os.Environ(), "PYTHONPATH="+example(tb, "python"))
	return cmd
}

func awaitSocket(p *testrig.Process, path string) {
	p.Await(func() error {
		conn, err := net.Dial("unix", path)
		if err != nil {
			return err
		}
		return conn.Close()
	})
}

// startDetector serves the example, or with an expression in b a statistic of that value.
func startDetector(tb testing.TB, socket, expression string) *testrig.Process {
	args := []string{filepath.Join(example(tb, "python"), "detector.py"), socket}
	if expression != "" {
		args = []string{"-c", "import fdmacd, sys; fdmacd.serve(sys.argv[1], lambda s: lambda b: " + expression + ")", socket}
	}
	p := testrig.Start(tb, python(tb, args...))
	awaitSocket(p, socket)
	return p
}

// A busy test machine may stall the process for longer than the default time-out.
func withSocket(path string) string {
	return " --set sensing.statistics=socket --set sensing.socket_timeout=1min --set sensing.socket=" + path
}

func TestThePythonDetectorFindsAMicrophoneTheSameWayEachTime(t *testing.T) {
	socket := testrig.Socket(t)
	startDetector(t, socket, "")
	line := "sim --json --arrivals 4 --set primary.waveform=microphone --set primary.snr=-18dB --set primary.offset=random --set primary.idle_min=150ms --set primary.idle_mean=20ms" + withSocket(socket)
	first, again := decode[summary.Result](t, output(t, "", testrig.Binary(t), line)), decode[summary.Result](t, output(t, "", testrig.Binary(t), line))
	if first.Primary.DeadlineMisses > 0 || first.GoodputBps < 3e6 || first.MAC.Findings.Unclassified < 4 || first.Primary != again.Primary || first.MAC != again.MAC {
		t.Errorf("%+v %+v at %.0f b/s, and then %+v %+v", first.Primary, first.MAC, first.GoodputBps, again.Primary, again.MAC)
	}
}

func TestASimulationSaysWhatWentWrongInPython(t *testing.T) {
	for expression, want := range map[string]struct {
		status int
		says   string
	}{
		"1 / 0 if b.start > 1e6 else -1": {1, `statistic socket has failed.*ZeroDivisionError`},
		"float('nan')":                   {0, `statistic socket cannot sense.*NaN`},
	} {
		socket := testrig.Socket(t)
		startDetector(t, socket, expression)
		p := testrig.Start(t, exec.Command(testrig.Binary(t), strings.Fields("sim --duration 0.3s"+withSocket(socket))...))
		if p.ExitCode() != want.status || !matches(want.says, p.Log()) {
			t.Errorf("%s: status %d; want %+v", expression, p.ExitCode(), want)
		}
	}
	socket := testrig.Socket(t)
	startDetector(t, socket, "float('nan')")
	for _, command := range []string{"sweep sim --duration 0.1s --vary phy.rate=6", "assess white --arrivals 1"} {
		if said, _ := exec.Command(testrig.Binary(t), strings.Fields(command+withSocket(socket))...).CombinedOutput(); !matches("socket could not always sense", string(said)) {
			t.Errorf("%s: %s", command, said)
		}
	}
	p := testrig.Start(t, exec.Command(testrig.Binary(t), strings.Fields("sim"+withSocket(testrig.Socket(t)))...))
	if p.ExitCode() != 1 || !strings.Contains(p.Log(), "start it first") {
		t.Errorf("without a detector: status %d", p.ExitCode())
	}
}

func TestADaemonIsSilentWhileItsDetectorIsGoneOrSlow(t *testing.T) {
	for clock, c := range map[string]struct {
		signal syscall.Signal
		says   string
	}{"paced": {syscall.SIGKILL, "its process has gone"}, "strict": {syscall.SIGSTOP, "too late"}} {
		t.Run(clock, func(t *testing.T) {
			socket, lab := testrig.Socket(t), control.Client(testrig.Socket(t))
			detector := startDetector(t, socket, "-9")
			daemon := testrig.Start(t, exec.Command(testrig.Binary(t), strings.Fields("run --set http.listen= --set primary.enabled=false --set radio.sample_rate=500kHz --set phy.rate=24 --set port.size=200"+
				" --set radio.turnaround=20ms --set radio.write_ahead=150ms --set mac.evacuation=1s --set mac.fragment=100ms --set mac.fragments=1"+
				" --set control.socket="+string(lab)+" --set channel.clock="+clock+withSocket(socket))...))
			awaitSocket(daemon, string(lab))
			// trial marks, and returns the trial once it is as wanted.
			trial := func(wanted func(summary.Trial) bool) (last summary.Trial) {
				if _, err := lab.Mark(t.Context(), "next"); err != nil {
					t.Fatal(err)
				}
				daemon.Await(func() error {
					all, err := lab.Trials(t.Context())
					if err != nil {
						return err
					}
					if last = all.Trials[len(all.Trials)-1]; !wanted(last) {
						return fmt.Errorf("%+v", last)
					}
					return nil
				})
				return last
			}
			flows := func(t summary.Trial) bool { return t.Packets.Delivered > 0 }
			trial(flows)
			if err := detector.Signal(c.signal); err != nil {
				t.Fatal(err)
			}
			daemon.AwaitLog("statistic socket cannot sense.*" + c.says)
			trial(func(t summary.Trial) bool { return t.DurationS > 0.3 })
			if silent := trial(func(t summary.Trial) bool { return t.DurationS > 0.7 }); silent.MAC.Attempts+silent.Packets.Sent+silent.Packets.Delivered > 0 {
				t.Errorf("%+v", silent)
			}
			detector.Kill()
			startDetector(t, socket, "-9")
			trial(flows)
		})
	}
}

func TestThePythonExperimentCollectsItsTrials(t *testing.T) {
	lab := testrig.Socket(t)
	experiment := python(t, filepath.Join(example(t, "python"), "experiment.py"), lab, "--seconds", "0.5")
	daemon := testrig.Start(t, exec.Command(testrig.Binary(t), "run", "--set=http.listen=", "--set=primary.enabled=false", "--set=control.socket="+lab))
	awaitSocket(daemon, lab)
	rows, slower := strings.Fields(string(testrig.Start(t, experiment).Output())), 0.0
	if len(rows) != 5 {
		t.Fatal(rows)
	}
	for _, row := range rows[1:] {
		var rate int
		var seconds, goodput float64
		if _, err := fmt.Sscanf(row, "rate-%d,%g,%g", &rate, &seconds, &goodput); err != nil || seconds < 0.5 || goodput < 1.3*slower {
			t.Errorf("%s follows %.0f b/s: %v", row, slower, err)
		}
		slower = goodput
	}

	const rest = `
import fdmacd, sys
d = fdmacd.Control(sys.argv[1])
d.pause()
assert d.get()["paused"] and "paused" in d.status()["why"]
d.resume(), d.relearn()
assert d.reload()["changed"] == []
try:
    d.set({"mac.slot": "9ms"})
except fdmacd.Refused as e:
    print(e)`
	if said := string(testrig.Start(t, python(t, "-c", rest, lab)).Output()); !strings.Contains(said, "restart it") {
		t.Error(said)
	}
}

// BenchmarkSimWithPython gives the time of sim with a served statistic, over that without. The idle one does no arithmetic.
func BenchmarkSimWithPython(b *testing.B) {
	idle, detector := testrig.Socket(b), testrig.Socket(b)
	startDetector(b, idle, "-9")
	startDetector(b, detector, "")
	best := [3]float64{1e9, 1e9, 1e9}
	for b.Loop() {
		for i, sets := range []string{"", withSocket(idle), withSocket(detector)} {
			best[i] = min(best[i], decode[summary.Result](b, output(b, "", testrig.Binary(b), "sim --json --duration 4s"+sets)).WallS)
		}
	}
	b.ReportMetric(best[1]/best[0], "idle/plain")
	b.ReportMetric(best[2]/best[0], "detector/plain")
	b.ReportMetric(4/best[2], "detector-x-real-time")
}
