package node

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

func TestCountsCoverEveryNamedValue(t *testing.T) {
	named := func(v fmt.Stringer) bool { return v.String() != "unknown" && !strings.Contains(v.String(), "(") }
	for _, c := range [][2]fmt.Stringer{
		{StateCount - 1, StateCount}, {ModeCount - 1, ModeCount}, {LabelCount - 1, LabelCount}, {ClearanceCount - 1, ClearanceCount},
	} {
		if !named(c[0]) || named(c[1]) {
			t.Errorf("%T: the last value counted is %v, and the next is %v", c[0], c[0], c[1])
		}
	}
}

func TestEvacuationsCountWhatTheirBucketsHold(t *testing.T) {
	e := Evacuations{DeadlineSamples: 100}
	e.add(10)
	e.add(1000)
	if e.Count != 2 || e.Buckets[len(e.Buckets)-1] != 1 || e.SumSamples != 1010 {
		t.Errorf("got %+v", e)
	}
}

func TestAFallbackUnderFaintSignalsDoesNotBlameTheLeakage(t *testing.T) {
	var s Stats
	s.Sensor.Masked = true
	if got := s.FallbackCause(); !strings.HasPrefix(got, "faint signals") {
		t.Error(got)
	}
}

func TestANoticeDoesNotReplaceABetterFinding(t *testing.T) {
	var s Stats
	told := mac.Silence{Cause: mac.NoticeHeard, Signal: sensing.Signal{Kind: sensing.Wideband}}
	s.keepSilence(mac.Silence{Cause: mac.HoldingOff, Signal: sensing.Signal{Kind: sensing.Pilot}}, 100, 100)
	if s.keepSilence(told, 200, 100); s.LastSignal.Kind != sensing.Pilot || s.LastSignalAt != 200 {
		t.Errorf("in the same silence: %+v at %d", s.LastSignal, s.LastSignalAt)
	}
	s.keepSilence(mac.Silence{}, 300, 100)
	if s.keepSilence(told, 400, 100); s.LastSignal.Kind != sensing.Wideband {
		t.Errorf("in the next: %+v", s.LastSignal)
	}
}
