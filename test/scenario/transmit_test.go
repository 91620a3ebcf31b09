package scenario

import (
	"testing"

	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// running puts an event in the midst of the data, however long the daemon takes to start.
const running = ",fault_airtime=0.1"

func (d *daemon) stopWithoutFaults() map[string]entry {
	d.t.Helper()
	faults, journal := d.stop()
	if faults != (summary.Radio{}) || journal["late_packets"].value > 0 {
		d.t.Errorf("the daemon counts %+v, and the device %d late packets", faults, journal["late_packets"].value)
	}
	return journal
}

func Test01ShortTransfers(t *testing.T) {
	d := paced(t, "fault=short,clock_start=2592000")
	d.await("short")
	d.wantEvacuation()
	d.wantData()
	if n := d.stopWithoutFaults()["underflows"].value; n > 0 {
		t.Errorf("%d bursts ran dry for want of END_BURST", n)
	}
}

func Test02DeepQueue(t *testing.T) {
	d := paced(t, "personality=lime,fault=deep_queue")
	d.await("deep_queue")
	for range 3 {
		d.wantEvacuation()
	}
	d.wantData()
	d.stopWithoutFaults()
}

// The link stalls for 30 ms as a burst starts, and the primary user returns meanwhile.
const stalledBurst = ",fault=late,fault_for=0.03" + running

func Test03LatePacketsAreDropped(t *testing.T) {
	t.Parallel()
	for _, personality := range []string{"b200", "lime"} {
		t.Run(personality, func(t *testing.T) {
			d := paced(t, "personality="+personality+stalledBurst)
			d.wantBlindSilence(d.await("late"), 60*ms)
			d.wantData()
			if faults, journal := d.stop(); faults.LateWrites == 0 || journal["late_packets"].value == 0 {
				t.Errorf("the daemon counts %d late writes for %d late packets", faults.LateWrites, journal["late_packets"].value)
			}
		})
	}
}

func Test04LateBurstsAreSent(t *testing.T) {
	t.Parallel()
	t.Run("refused", func(t *testing.T) {
		paced(t, "personality=bladerf").wantRefusal(2, "sends a late burst late")
	})
	// The reason for refusing, and proof that scenario 3 can fail.
	t.Run("allowed", func(t *testing.T) {
		d := paced(t, "personality=bladerf"+stalledBurst, "radio.allow_unlisted=true")
		at := d.await("late")
		if visit := d.occupy(60 * ms); d.airtime(at+d.samples(30*ms), visit.end) == 0 {
			t.Error("the late burst did not go out over the primary user")
		}
	})
}

func Test05Underflow(t *testing.T) {
	d := paced(t, "personality=usrp2,fault=underflow,fault_for=0.012"+running)
	at := d.await("underflow")
	d.wantSilence(at+d.cfg.Timing().WriteAhead, at+d.samples(12*ms))
	d.wantEvacuation()
	d.wantData()
	faults, journal := d.stop()
	if journal["underflows"].value == 0 || journal["late_packets"].value < 10 || faults.LateWrites == 0 {
		t.Errorf("the daemon counts %d late writes, and the device %v", faults.LateWrites, journal)
	}
	// The news of the last burst or two comes after the last write.
	if n := journal["unread_statuses"].value; n > 2 {
		t.Errorf("%d events were left in the status queue", n)
	}
}

// The daemon's defence is never to make an empty write, so another client springs the trap.
func Test06EmptyWrite(t *testing.T) {
	t.Parallel()
	t.Run("daemon", func(t *testing.T) {
		d := paced(t, "fault=empty_write")
		d.wantEvacuation() // an abort leaves a burst to end with nothing more to send
		d.wantData()
		d.stopWithoutFaults()
	})
	t.Run("device", func(t *testing.T) {
		t.Parallel()
		const timeout = -1
		if got := newAir(t).python("empty", "fault=empty_write")["code"]; got != timeout {
			t.Errorf("an empty write returned %v", got)
		}
	})
}

func Test11MisleadingStatus(t *testing.T) {
	t.Parallel()
	t.Run("false events", func(t *testing.T) {
		d := paced(t, "personality=lime,fault=idle_underflow+false_late+no_finish")
		d.await("idle_underflow")
		d.await("false_late")
		d.await("no_finish")
		d.wantData()
		d.stopWithoutFaults()
	})
	t.Run("no late events", func(t *testing.T) {
		d := paced(t, "personality=lime,fault=no_late+underflow"+running)
		d.await("no_late")
		d.wantEvacuation()
		d.wantData()
		d.stop()
	})
}

// Samples held over from a burst that was not ended would be late for the next, or stranded.
func Test12HeldPackets(t *testing.T) {
	d := paced(t, "personality=lime,fault=hold_partial")
	d.await("hold_partial")
	d.wantEvacuation()
	d.wantData()
	d.untilMidBurst()
	d.stopWithoutFaults()
}

func Test14StrayRadiation(t *testing.T) {
	t.Parallel()
	t.Run("last sample", func(t *testing.T) {
		d := paced(t, "personality=lime,fault=hold_last")
		d.await("hold_last")
		d.wantEvacuation()
		d.wantData()
		d.stopWithoutFaults()
	})
	t.Run("calibration waits for the primary user", func(t *testing.T) {
		d := paced(t, "personality=lime,fault=calibration", "sensing.floor=-63dBFS")
		d.primaryOn = true
		d.waitTo(d.await("rx_active") + d.samples(200*ms))
		d.primaryOn = false
		left := d.now
		d.await("calibration")
		d.wantSilence(0, left)
	})
	t.Run("calibration and carrier", func(t *testing.T) {
		d := paced(t, "personality=lime,fault=calibration+lo_leak")
		at := d.await("calibration")
		end := at + d.samples(20*ms)
		d.waitTo(end)
		if d.airtime(at, end) < (end-at)/2 {
			t.Error("the calibration radiated nothing")
		}
		// The chip needs the working gain, which is heard at 30 dB.
		if db := d.loudestDB(at, end); db < 25 {
			t.Errorf("the calibration was heard %.1f dB over the noise", db)
		}
		if listened := at - d.await("rx_stream"); listened < d.samples(100*ms) {
			t.Errorf("the calibration came after only %d samples of listening", listened)
		}
		d.waitTo(max(d.await("lo_leak"), end) + d.samples(10*ms))
		d.until("data", func() bool { return d.loudestDB(d.now-d.step, d.now) > 25 })
		d.wantData()
		d.stop() // only unmaking the device ends the carrier
	})
}
