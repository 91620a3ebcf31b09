package lime

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/testrig"
	"github.com/fdmacd/fdmacd/internal/tools/hardware/calibrate"
	"github.com/fdmacd/fdmacd/radio/soapy"
)

// The board runs on the wall clock, so these are timings that a loaded host can keep.
const settings = "http.listen= radio.driver=soapy radio.args=driver=lime radio.frequency=2450MHz radio.tx_gain=30 " +
	"radio.sample_rate=1MHz radio.turnaround=20ms radio.write_ahead=100ms " +
	"mac.fragment=200ms mac.hd_sensing=60ms mac.evacuation=600ms mac.window=2"

const failedCalibration = "the transmitter's calibration failed"

type board struct {
	driverKey string
	env       []string
}

// onEachBoard runs a test on a USB board and on a Mini. On both, the lowest gain reads back above -12 dB.
func onEachBoard(t *testing.T, test func(*testing.T, board)) {
	t.Parallel()
	if testing.Short() {
		t.Skip("runs whole processes")
	}
	testrig.Root(t)
	for name, b := range map[string]board{
		"USB":  {"FX3", []string{"LIME_BOARD_AMPLIFIER=23"}},
		"Mini": {"FT601", []string{"LIME_BOARD_AMPLIFIER=19", "LIME_BOARD_MINI=1"}},
	} {
		t.Run(name, func(t *testing.T) { t.Parallel(); test(t, b) })
	}
}

type process struct {
	*testrig.Process
	t *testing.T
}

// start runs a command in a network namespace of its own, since LimeSuite's discovery asks every kind of link.
func (b board) start(t *testing.T, sets string, args ...string) process {
	t.Helper()
	library, driver := testrig.LimeBoard(t)
	for set := range strings.FieldsSeq(settings + " " + sets) {
		args = append(args, "--set", set)
	}
	cmd := exec.Command(testrig.Binary(t), append(args, "--json")...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	cmd.Env = append(append(os.Environ(), b.env...), "LD_PRELOAD="+library, "FDMACD_SOAPY_MODULE="+driver, "HOME="+t.TempDir())
	return process{testrig.Start(t, cmd), t}
}

func result[T any](p process) (r T) {
	p.t.Helper()
	if err := json.Unmarshal(p.Output(), &r); err != nil {
		p.t.Fatal(err)
	}
	return r
}

// reported waits for the board to report a figure, and returns it.
func (p process) reported(what string) float64 {
	p.t.Helper()
	value, err := strconv.ParseFloat(p.AwaitLog(`board: ` + what + ` (\S+)\n`)[1], 64)
	if err != nil {
		p.t.Fatal(err)
	}
	return value
}

func (p process) interrupt() {
	p.t.Helper()
	if err := p.Signal(os.Interrupt); err != nil {
		p.t.Fatal(err)
	}
}

func (p process) wantSilence() {
	p.t.Helper()
	if strings.Contains(p.Log(), "board: tx_calibration") || p.reported("packets_sent") != 0 {
		p.t.Error("the board radiated")
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.10g, against %.10g", what, got, want)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is off by more than %g", what, tolerance)
	}
}

func TestProbe(t *testing.T) {
	onEachBoard(t, func(t *testing.T, b board) {
		p := b.start(t, "radio.sample_rate=6MHz", "probe")
		got := result[struct{ Devices []soapy.Description }](p).Devices
		if len(got) != 1 || !got[0].Suitable || got[0].DriverKey != b.driverKey {
			t.Errorf("found %+v", got)
		}
		p.wantSilence()
	})
}

func TestRunCalibratesTheChipAtItsGain(t *testing.T) {
	onEachBoard(t, func(t *testing.T, b board) {
		p := b.start(t, "port.peer=broadcast sensing.floor=-61dBFS", "run")
		near(t, "the gain of the chip's calibration", p.reported("tx_calibration_gain_db"), 30, 1)
		near(t, "the oscillator", p.reported("tx_oscillator_hz"), 2450e6, 100)
		near(t, "the rate", p.reported("sample_rate_hz"), 1e6, 1)
		p.interrupt()
		if got := result[summary.Result](p); got.Driver != "soapy" || strings.Contains(p.Log(), failedCalibration) {
			t.Errorf("ran on %q, or the chip's calibration failed", got.Driver)
		}
		if strings.Contains(p.Log(), "fine tuning") {
			t.Error("it warns of a digital shift, where LimeSuite makes none")
		}
	})
}

func TestRunAtTheLowestGain(t *testing.T) {
	onEachBoard(t, func(t *testing.T, b board) {
		p := b.start(t, "radio.tx_gain=-12", "run", "--duration=100ms")
		result[summary.Result](p)
		if db := p.reported("tx_calibration_gain_db"); db <= -12 {
			t.Errorf("this board's lowest gain is %g dB, so the test shows nothing", db)
		}
		p.AwaitLog(failedCalibration + `.*Loopback signal weak`)
	})
}

func TestPrimaryMovesItsCarrierOffTheChannel(t *testing.T) {
	onEachBoard(t, func(t *testing.T, b board) {
		p := b.start(t, "primary.idle_min=10ms primary.idle_mean=10ms", "primary")
		oscillatorHz := p.reported("tx_oscillator_hz")
		near(t, "the oscillator", oscillatorHz, 2450.75e6, 100)
		near(t, "the signal", oscillatorHz+p.reported("tx_mixer_hz"), 2450e6, 1)
		p.interrupt()
		p.Output()
	})
}

func TestCalibrate(t *testing.T) {
	onEachBoard(t, func(t *testing.T, b board) {
		// One gain, since each burst takes its time on the wall clock.
		path := filepath.Join(t.TempDir(), "c.json")
		got := result[calibrate.Result](b.start(t, "radio.tx_gain=-12", "calibrate", "--duration=200ms", "--out", path))
		near(t, "the noise", got.NoiseDBFS, -61.1, 0.1)
		if got.DelaySamples == nil {
			t.Fatalf("no leakage was found: %+v", got.Gains)
		}
		near(t, "the delay", *got.DelaySamples, 74, 0.3)
	})
}
