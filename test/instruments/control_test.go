package instruments

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/daemon/control"
	"github.com/fdmacd/fdmacd/internal/testrig"
	"github.com/fdmacd/fdmacd/internal/watch/status"
)

func TestTheGainOfARadioChangesBetweenBurstsAndWithinItsLimit(t *testing.T) {
	l := newLab(t)
	socket, journal := testrig.Socket(t), filepath.Join(t.TempDir(), "journal")
	daemon := testrig.Start(t, l.command("run", "--set=control.socket="+socket, "--set=http.listen=127.0.0.1:0", "--set=port.peer=broadcast", "--set=sensing.listen=0s",
		"--set=radio.tx_gain=50", "--set=radio.max_tx_gain=58", "--set=radio.args=driver=fdloop,reference_gain=60,fault=gain_spike,ether="+l.socket+",journal="+journal))
	address := daemon.HTTP()
	// The canceller leaves much the same at these gains, so the leakage shows in how much it cancels.
	awaitLeakage := func(wantDB float64) {
		daemon.Await(func() error {
			s, err := status.Fetch(t.Context(), address)
			if err != nil {
				return err
			}
			if n := s.Nodes[0]; n.State != "sending" || n.Mode != "fd" || n.CancellationDB == nil || n.ResidualDB == nil || math.Abs(*n.CancellationDB+*n.ResidualDB-wantDB) > 1 {
				return fmt.Errorf("%+v", n)
			}
			return nil
		})
	}
	awaitLeakage(35)
	for _, gain := range []float64{58, 46, 54} {
		if _, err := control.Client(socket).Set(t.Context(), []string{fmt.Sprint("radio.tx_gain=", gain)}); err != nil {
			t.Fatal(err)
		}
		awaitLeakage(gain - 15)
	}
	for sets, want := range map[string]string{
		"radio.tx_gain=59": "over radio.max_tx_gain", "radio.tx_gain=59 radio.max_tx_gain=59": "restart it", "radio.tx_gain=-50": "this radio takes",
		"radio.tx_gain=": "required for hardware", "primary.snr=0": "only the built-in loopback", "mac.fragments=2": "the whole network shares",
	} {
		out, err := exec.Command(l.binary, append([]string{"ctl", "--socket", socket, "set"}, strings.Fields(sets)...)...).CombinedOutput()
		if !strings.Contains(string(out), want) || errors.As(err, new(*exec.ExitError)) == (sets == "mac.fragments=2") {
			t.Errorf("%s: %v, %s", sets, err, out)
		}
	}
	if err := daemon.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	daemon.Output()
	if text, err := os.ReadFile(journal); err != nil || !strings.Contains(string(text), " bursts ") || strings.Contains(string(text), "gain_spike") {
		t.Errorf("%v; want no spike:\n%s", err, text)
	}
}
