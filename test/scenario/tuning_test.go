package scenario

import (
	"os"
	"strings"
	"testing"
)

// fullDuplexShare runs a daemon for most of a second, and returns its share of time in full duplex.
func (d *daemon) fullDuplexShare() float64 {
	d.t.Helper()
	d.waitTo(d.await("tx_active") + d.samples(700*ms))
	d.must(d.Signal(os.Interrupt))
	share := d.result().FDShare
	d.t.Logf("fd_share is %.3f", share)
	return share
}

func Test21FineTuning(t *testing.T) {
	t.Parallel()
	for name, device := range map[string]string{
		"B210 at 1.19 Hz": "personality=b200",
		"UBX at 2442 Hz":  "personality=x300,synthesiser_error=2442",
	} {
		t.Run(name, func(t *testing.T) {
			d := paced(t, device, "radio.frequency=2450MHz", "sensing.floor=-63dBFS")
			if d.fullDuplexShare() < 0.9 {
				t.Error("the node left full duplex")
			}
			if strings.Contains(d.Log(), "fine tuning") {
				t.Error("it warns of fine tuning that is off")
			}
		})
	}
	t.Run("left on", func(t *testing.T) {
		d := paced(t, "fault=fine_tune", "radio.frequency=2450MHz", "sensing.floor=-63dBFS")
		if d.fullDuplexShare() >= 0.9 {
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
