package network

import (
	"fmt"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/mac"
)

const field = "profile=field"

func TestLongFieldKeepsThreeQuartersOfTheGoodput(t *testing.T) {
	skipShort(t)
	for _, pairs := range []int{1, 5} {
		for _, primary := range []string{noPrimary, "primary.enabled=true"} {
			t.Run(fmt.Sprint(pairs, " ", primary), func(t *testing.T) {
				t.Parallel()
				opt, sets := Options{Duration: scale(2500*time.Millisecond, time.Minute), Seed: 1}, fmt.Sprint("channel.pairs=", pairs, " ", primary)
				plain, r := simulate(t, opt, sets), simulate(t, opt, field, sets)
				share := r.GoodputBps / plain.GoodputBps
				t.Logf("%.2f of %.2f Mb/s, %.1f%%; false alarms cost %.2f%% and %.2f%%; %d of %d deadlines missed", r.GoodputBps/1e6, plain.GoodputBps/1e6, 100*share,
					100*r.Sensing.FalseAlarmShare, 100*plain.Sensing.FalseAlarmShare, r.Primary.DeadlineMisses, r.Primary.Arrivals)
				if share < 0.75 || r.Primary.DeadlineMisses+r.Packets.Dropped > 0 {
					t.Error("want 75%, no miss and no drop")
				}
			})
		}
	}
}

func TestLongAFreeChannelHoldsNoRadar(t *testing.T) {
	skipShort(t)
	const rough = "file=../../../deploy/examples/rough.yaml"
	for name, c := range map[string]struct {
		sets string
		full time.Duration
	}{
		"5 pairs": {"channel.pairs=5", 10 * time.Minute}, "rough": {rough, 2 * time.Minute}, "rough, 5 pairs": {rough + " channel.pairs=5", time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := simulate(t, Options{Duration: scale(2*time.Second, c.full), Seed: 2}, c.sets, field, noPrimary)
			t.Logf("%.2f Mb/s; false alarms cost %.2f%%; found %+v", r.GoodputBps/1e6, 100*r.Sensing.FalseAlarmShare, r.MAC.Findings)
			if r.Primary.RadarsFound+r.MAC.Findings.Radar > 0 || r.MAC.DataShare < 0.5 {
				t.Errorf("%d radars, and data in %.2f of the time", r.Primary.RadarsFound, r.MAC.DataShare)
			}
		})
	}
}

func TestARadarSilencesEveryNodeForTheNonOccupancy(t *testing.T) {
	skipShort(t)
	// Node 2 sends, and knows of the radar only from a notice, whose time-out is far shorter.
	s := NewScene(t, 1, field+" channel.pairs=2 channel.links=pu>2=off primary.waveform=radar3 primary.snr=35dB "+
		"primary.idle_min=1500ms primary.idle_mean=1us primary.active_min=50ms primary.active_mean=1us mac.non_occupancy=1s mac.notice_timeout=100ms")
	sent := func(at time.Duration) (frames uint64) {
		s.RunTo(at)
		for _, m := range s.members {
			m.Publish()
			c := m.Stats().MAC
			frames += c.Attempts + c.Sent + c.NoticesSent
		}
		return frames
	}
	before := sent(1540 * time.Millisecond)
	if during := sent(2500 * time.Millisecond); before == 0 || during != before {
		t.Errorf("%d frames by the deadline, and %d just before the end of the non-occupancy", before, during)
	}
	for _, n := range s.Status().Nodes {
		if n.Silence.Cause != mac.NonOccupancy {
			t.Errorf("node %d: %+v", n.Number, n.Silence)
		}
	}
	if after := sent(2700 * time.Millisecond); after < before+100 || s.Status().Loopback.RadarsFound != 1 {
		t.Errorf("%d more frames after it, and %d radars", after-before, s.Status().Loopback.RadarsFound)
	}
}

// The receiver then decodes little or nothing of its sender, and sees only its preambles.
func TestAHiddenPrimaryUserAsStrongAsTheLinkIsReported(t *testing.T) {
	skipShort(t)
	for _, level := range []string{"25dB", "30dB", "45dB"} {
		r := simulate(t, Options{Arrivals: 8, Seed: 1}, field, "channel.links=pu>0=off primary.idle_min=120ms primary.idle_mean=30ms primary.active_min=80ms primary.active_mean=1ms primary.snr="+level)
		if r.Primary.DeadlineMisses > 0 || r.GoodputBps < 1e6 {
			t.Errorf("%s: %+v at %.0f b/s", level, r.Primary, r.GoodputBps)
		}
	}
}

// A frame at the lowest rate outlasts the write-ahead, so none is decoded between a lost notice and the sender's silence.
func TestANoticeThatMeetsALongFrameIsRepeated(t *testing.T) {
	skipShort(t)
	r := simulate(t, Options{Arrivals: 40, Seed: 1}, field, "channel.links=pu>0=off port.peer=broadcast primary.idle_min=100ms primary.idle_mean=30ms primary.active_min=60ms primary.active_mean=1ms")
	if r.Primary.DeadlineMisses > 0 || r.MAC.DataShare < 0.15 {
		t.Errorf("%+v, with data in %.2f of the time", r.Primary, r.MAC.DataShare)
	}
}
