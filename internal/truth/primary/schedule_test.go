package primary

import (
	"math"
	"testing"
)

func TestPeriodsAreShiftedExponential(t *testing.T) {
	p := Periods{IdleMin: 450, IdleMean: 10000, ActiveMin: 400, ActiveMean: 1000}
	s, err := NewSchedule(p, 1, false)
	if err != nil {
		t.Fatal(err)
	}
	const n = 100000
	var idle, active []int64
	for end := int64(0); len(idle) < n; {
		span := s.Next()
		idle, active, end = append(idle, span.Start-end), append(active, span.End-span.Start), span.End
	}
	check := func(name string, periods []int64, least, mean int64) {
		var sum, long float64
		for _, length := range periods {
			if length < least {
				t.Fatalf("an %s period of %d is under the minimum of %d", name, length, least)
			}
			sum += float64(length - least)
			if length > least+2*mean {
				long++
			}
		}
		if got := sum / n / float64(mean); math.Abs(got-1) > 4/math.Sqrt(n) {
			t.Errorf("%s: the mean is %.4f of that asked for", name, got)
		}
		if got := long / n; math.Abs(got-math.Exp(-2)) > 0.005 {
			t.Errorf("%s: %.4f outlast twice the mean, want %.4f", name, got, math.Exp(-2))
		}
	}
	check("idle", idle, p.IdleMin, p.IdleMean)
	check("active", active, p.ActiveMin, p.ActiveMean)
}

func TestFixedPeriods(t *testing.T) {
	for startActive, want := range map[bool][2]Span{false: {{10, 13}, {23, 26}}, true: {{0, 3}, {13, 16}}} {
		s, err := NewSchedule(Periods{IdleMin: 10, ActiveMin: 3}, 1, startActive)
		if err != nil {
			t.Fatal(err)
		}
		if got := [2]Span{s.Next(), s.Next()}; got != want {
			t.Errorf("startActive %v: got %v, want %v", startActive, got, want)
		}
	}
}

func TestSeedFixesTheSchedule(t *testing.T) {
	first := func(seed uint64) Span {
		s, err := NewSchedule(Periods{IdleMean: 1e6, ActiveMean: 1e6}, seed, false)
		if err != nil {
			t.Fatal(err)
		}
		return s.Next()
	}
	if a, again, b := first(1), first(1), first(2); a != again || a == b {
		t.Errorf("seeds 1, 1 and 2 gave %v, %v and %v", a, again, b)
	}
}

func TestScriptEnds(t *testing.T) {
	s, err := NewScript([]Span{{0, 5}, {5, 9}})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := [3]Span{s.Next(), s.Next(), s.Next()}, [3]Span{{0, 5}, {5, 9}, {Never, Never}}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBadSchedulesAreRefused(t *testing.T) {
	for _, p := range []Periods{{}, {IdleMin: 1}, {ActiveMin: 1}, {5, -1, 1, 1}, {1, 1, 1, math.MaxInt64}} {
		if _, err := NewSchedule(p, 1, false); err == nil {
			t.Errorf("accepted %+v", p)
		}
	}
	for _, spans := range [][]Span{{{-1, 4}}, {{4, 4}}, {{0, 5}, {4, 9}}} {
		if _, err := NewScript(spans); err == nil {
			t.Errorf("accepted %v", spans)
		}
	}
}
