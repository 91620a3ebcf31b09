package scenario

import (
	"os"
	"testing"
	"time"
)

func (d *daemon) stopAfterLoss() {
	d.t.Helper()
	if faults, _ := d.stop(); faults.Overflows == 0 {
		d.t.Error("the daemon counts no loss of samples")
	}
}

// survivesLoss is the course of every scenario in which received samples go missing.
func (d *daemon) survivesLoss(fault string, primaryFor time.Duration) {
	d.t.Helper()
	d.wantBlindSilence(d.await(fault), primaryFor)
	d.wantData()
	d.stopAfterLoss()
}

func Test07OverflowWithLongRestart(t *testing.T) {
	paced(t, "personality=x300,fault=overflow"+running).survivesLoss("overflow", 90*ms)
}

func Test08Overflow(t *testing.T) {
	t.Parallel()
	t.Run("resumes", func(t *testing.T) {
		paced(t, "fault=overflow"+running).survivesLoss("overflow", 50*ms)
	})
	t.Run("hangs", func(t *testing.T) {
		paced(t, "fault=overflow_hang"+running).survivesLoss("overflow_hang", 50*ms)
	})
}

func Test09SilentGap(t *testing.T) {
	paced(t, "personality=lime,fault=silent_gap"+running).survivesLoss("silent_gap", 50*ms)
}

// strictlyRunning is running's twin for the timings of the strict clock.
const strictlyRunning = ",fault_airtime=0.6"

// An answer to a stale sample is late, and would be dropped unseen. So this device sends it.
func Test10StaleSamples(t *testing.T) {
	t.Parallel()
	for _, personality := range []string{"lime", "usrp2"} {
		t.Run(personality, func(t *testing.T) {
			d := strict(t, "personality="+personality+",fault=stale+send_late,fault_for=2"+strictlyRunning)
			at := d.await("stale")
			if d.airtime(0, at) == 0 {
				t.Error("the node was never on the air")
			}
			// The first stale sample is delivered after 500 ms.
			d.wantSilence(at+d.samples(500*ms), at+d.samples(1900*ms))
		})
	}
}

func Test13ClockChanges(t *testing.T) {
	t.Parallel()
	for _, fault := range []string{"time_reset", "time_jump"} {
		t.Run(fault, func(t *testing.T) {
			d := paced(t, "personality=lime,fault="+fault+running)
			d.wantBlindSilence(d.await(fault), 50*ms)
			d.wantData()
			// The checks of stop do not apply: discarding a schedule strands its samples.
			d.must(d.Signal(os.Interrupt))
			if d.result().Radio.Overflows == 0 {
				t.Error("the daemon counts no loss of samples")
			}
		})
	}
	t.Run("jump at the start", func(t *testing.T) {
		d := paced(t, "personality=lime,fault=time_jump,fault_at=0.003")
		d.await("time_jump")
		d.wantEvacuation()
		d.wantData()
		d.stopAfterLoss()
	})
}

func Test18OffsetDCAndClipping(t *testing.T) {
	d := paced(t, "fault=tx_offset+dc+clip,fault_for=0.06,fault_airtime=0.2")
	d.await("tx_offset")
	d.await("dc")
	d.wantEvacuation()
	d.wantBlindSilence(d.await("clip"), 90*ms)
	d.wantData()
	d.stopWithoutFaults()
}

func Test19DeviceStops(t *testing.T) {
	t.Parallel()
	for fault, says := range map[string]string{"block": "no samples", "vanish": "the device has disappeared"} {
		t.Run(fault, func(t *testing.T) {
			d := strict(t, "fault="+fault+",fault_for=100"+strictlyRunning)
			at := d.await(fault)
			if d.airtime(0, at) == 0 {
				t.Error("the node was never on the air")
			}
			d.wantExit(1, says)
			d.wantSilence(at+d.cfg.Timing().WriteAhead+d.step, d.now)
		})
	}
}

func Test20Datagrams(t *testing.T) {
	d := paced(t, "personality=remote,fault=untimed_remainder+lose_datagram"+running)
	d.await("untimed_remainder")
	at, timing := d.await("lose_datagram"), d.cfg.Timing()
	d.wantBusyBefore(at)
	d.wantPause(at, at+timing.WriteAhead+timing.DIFS)
	d.wantData()
	if faults, _ := d.stop(); faults.Overflows != 1 {
		t.Errorf("the daemon counts %d losses for one datagram", faults.Overflows)
	}
}
