package scenario

import (
	"os"
	"strings"
	"testing"
)

// staysInFullDuplex runs a daemon for most of a second, and says whether it kept sending in full duplex.
// A node whose leakage turns either falls back, or cuts its bursts for false alarms. Which of the two
// comes first depends on the oscillators' phase at its start.
func (d *daemon) staysInFullDuplex() bool {
	d.t.Helper()
	d.waitTo(d.await("tx_active") + d.samples(700*ms))
	d.must(d.Signal(os.Interrupt))
	result := d.result()
	d.t.Logf("fd_share is %.3f, and data_share %.3f after %d alarms", result.FDShare, result.MAC.DataShare, result.MAC.Alarms)
	return result.FDShare >= 0.9 && result.MAC.DataShare >= 0.6
}

func Test21FineTuning(t *testing.T) {
	t.Parallel()
	for name, device := range map[string]string{
		"B210 at 1.19 Hz": "personality=b200",
		"UBX at 2442 Hz":  "personality=x300,synthesiser_error=2442",
	} {
		t.Run(name, func(t *testing.T) {
			d := paced(t, device, "radio.frequency=2450MHz", "sensing.floor=-63dBFS")
			if !d.staysInFullDuplex() {
				t.Error("the node did not keep sending in full duplex")
			}
			if strings.Contains(d.Log(), "fine tuning") {
				t.Error("it warns of fine tuning that is off")
			}
		})
	}
	t.Run("left on", func(t *testing.T) {
		d := paced(t, "fault=fine_tune", "radio.frequency=2450MHz", "sensing.floor=-63dBFS")
		if d.staysInFullDuplex() {
			t.Error("the emulated oscillators do no harm, so the other cases show nothing")
		}
		if !strings.Contains(d.Log(), "receive fine tuning shifts by 1.19 Hz") {
			t.Error("no warning names the cause")
		}
	})
	t.Run("too far off", func(t *testing.T) {
		paced(t, "personality=x300,synthesiser_error=20000").wantRefusal(2, "2399.98")
	})
}
