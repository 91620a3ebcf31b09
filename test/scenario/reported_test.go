package scenario

import (
	"math"
	"os"
	"strings"
	"testing"
)

func Test24CarrierLeftOn(t *testing.T) {
	t.Parallel()
	// The ether would add a full burst's transmitter noise to the faint carrier.
	d := newBench(t, "channel.tx_noise=off").start("personality=lime,fault=left_on")
	listening := d.await("rx_active")
	if muted, found := d.journal()["muted"]; !found || muted.value > 0 {
		t.Errorf("the carrier was still on through %d changes of rate or frequency", muted.value)
	}
	d.waitTo(listening + d.samples(80*ms))
	if db := d.loudestDB(0, listening+d.samples(80*ms)); db > 1 {
		t.Errorf("the carrier was heard %.1f dB over the noise", db)
	}
	// At the working gain the carrier is back, and leaks into the receiver.
	d.waitTo(d.await("tx_active") + d.samples(800*ms))
	d.must(d.Signal(os.Interrupt))
	got := d.result().Floors.NoiseDBFS
	if got == nil {
		t.Fatal("no floor was learnt")
	}
	if math.Abs(*got-float64(d.cfg.Channel.Noise)) > 0.2 {
		t.Errorf("the floor is %.2f dBFS, which is not the noise's", *got)
	}
}

func Test25TimeErrorThenSilence(t *testing.T) {
	paced(t, "fault=time_error_hang"+running).survivesLoss("time_error_hang", 50*ms)
}

func Test26WrongRate(t *testing.T) {
	strict(t, "fault=wrong_rate", "radio.sample_rate=500kHz").wantExit(1, "not the 0.5 MS/s that it claims")
}

func Test28SlowLink(t *testing.T) {
	t.Parallel()
	const device, advice = "personality=lime,fault=slow_link", "set radio.turnaround=3ms"
	t.Run("too short", func(t *testing.T) {
		d := paced(t, device, "sensing.floor=-63dBFS")
		d.waitTo(d.await("slow_link") + d.samples(200*ms))
		d.must(d.Signal(os.Interrupt))
		if d.result(); !strings.Contains(d.Log(), advice) {
			t.Error("the log does not say which turnaround to set")
		}
	})
	t.Run("as advised", func(t *testing.T) {
		timing := []string{"radio.turnaround=3ms", "radio.write_ahead=6ms", "sensing.floor=-63dBFS", "mac.fragment=8ms"}
		d := paced(t, device, append(timing, "port.peer=02:00:00:00:00:02")...)
		d.await("slow_link")
		peer := d.spawn([]string{"--duration", "1500ms"}, append(timing,
			"radio.ether="+d.socket, "radio.node=1", "mac.address=02:00:00:00:00:02", "port.peer=02:00:00:00:00:01")...).result()
		d.must(d.Signal(os.Interrupt))
		got, late := d.result(), d.journal()["late_packets"].value
		t.Logf("delivered %d here and %d at the peer", got.Packets.Delivered, peer.Packets.Delivered)
		if got.Packets.Delivered < 10 || late > 0 || strings.Contains(d.Log(), advice) {
			t.Errorf("%d late packets; want none, data from the peer, and no advice", late)
		}
	})
}

func Test29ClippingAheadOfDCRemoval(t *testing.T) {
	t.Parallel()
	t.Run("pinned", func(t *testing.T) {
		d := paced(t, "fault=early_clip,fault_for=0.1"+running)
		d.wantBlindSilence(d.await("early_clip"), 130*ms)
		d.wantData()
	})
	// The noise has a deviation of one step. Cut off there, it loses more than the primary user adds.
	t.Run("in the noise", func(t *testing.T) {
		d := paced(t, "fault=early_clip,headroom=1,fault_for=0.3"+running, "primary.snr=-10dB")
		d.wantBlindSilence(d.await("early_clip"), 300*ms)
		d.wantData()
	})
}
