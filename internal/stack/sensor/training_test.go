package sensor

import (
	"testing"

	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// working returns a node in full duplex with a transmitting floor of 1.12.
func working(t *testing.T) *rig {
	r := newRig(t, mac.HalfDuplex, 0.1)
	r.feed(sensing.Quiet, 1, 200*ms)
	r.train(1.12)
	r.purpose = burst.Sensed
	r.feed(sensing.Own, 1.12, 200*ms)
	return r
}

// collide raises alarms at the given level until the node has trained at it.
func (r *rig) collide(level float64, crowded bool) (own float64) {
	for r.Mode() == mac.FullDuplex {
		if crowded {
			r.feed(sensing.Quiet, 1.1, 5*ms)
			r.feed(sensing.Quiet, 1, 8*ms)
		}
		r.burst(burst.Sensed, level, 1)
	}
	r.train(level)
	return r.Report().Floors.Own.Power
}

func TestAmongOtherSignalsTheTransmittingFloorRisesOnlyAfterManyTrainings(t *testing.T) {
	if got := working(t).collide(1.22, false); got < 1.2 {
		t.Errorf("on a free channel one training gave %.3f, want 1.22", got)
	}
	r := working(t)
	for i := 1; i <= riseTrainings; i++ {
		if got := r.collide(1.22, true); (got > 1.13) != (i == riseTrainings) {
			t.Fatalf("training %d gave %.3f", i, got)
		}
		r.want("beside neighbours", mac.FullDuplex)
	}
}

func TestAPrimaryUserUnderATransmittingFloorThatIsTooHighIsNotLearnt(t *testing.T) {
	r := newRig(t, mac.HalfDuplex, 0.1)
	r.feed(sensing.Quiet, 1, 200*ms)
	r.train(1.4) // beside a neighbour
	r.purpose = burst.Sensed
	if r.feed(sensing.Own, 1.22, 20*ms); r.State() == sensing.Clear {
		t.Error("still clear after the floor has fallen")
	}
	if r.feed(sensing.Quiet, 1.1, 8*ms); r.Report().Floors.Own.Power != 0 {
		t.Errorf("kept %+v", r.Report().Floors.Own)
	}
}
