package score

import (
	"math"
	"testing"

	"github.com/fdmacd/fdmacd/mac"
)

func activeFrom1000To2000(start, end int64) int64 { return max(0, min(end, 2000)-max(start, 1000)) }

func play(events ...mac.Event) Score {
	s := New(activeFrom1000To2000, Channel{Signal: 30, Primary: 8, SelfInterference: 1}, NewFindings(func() uint64 { return 0 }, 100))
	for _, e := range events {
		s.Note(e)
	}
	return s.Score
}

func reserved(start, end int64) mac.Event {
	return mac.Event{Kind: mac.Reserved, Start: start, End: end}
}
func burst(start, end int64) mac.Event { return mac.Event{Kind: mac.Burst, Start: start, End: end} }

func verdict(start int64, transmitting, busy bool) mac.Event {
	return mac.Event{Kind: mac.Verdict, Start: start, End: start + 100, Transmitting: transmitting, Busy: busy}
}

func TestOnlyWholeWindowsAreRated(t *testing.T) {
	cut, short := verdict(0, true, false), verdict(0, true, true)
	cut.Cut, short.Short = true, true
	got := play(verdict(0, true, false), verdict(0, true, true), cut, short, verdict(950, true, true),
		verdict(1000, true, true), verdict(1100, false, true), verdict(1900, false, false), verdict(2000, false, false))
	if got.Transmitting != (Windows{Idle: 3, FalseAlarms: 2, Occupied: 1, Detections: 1}) ||
		got.Silent != (Windows{Idle: 1, Occupied: 2, Detections: 1}) {
		t.Errorf("%+v", got)
	}
}

func TestBits(t *testing.T) {
	b := burst(900, 1050)
	if got := play(b).BitSamples; math.Abs(got-(100*4+50*2)) > 1e-9 {
		t.Errorf("full duplex: %v, want 500", got)
	}
	b.HalfDuplex = true
	if got, want := play(b).BitSamples, 100*math.Log2(31)+50*math.Log2(39.0/9); math.Abs(got-want) > 1e-9 {
		t.Errorf("half duplex: %v, want %v", got, want)
	}
}

func TestFalseAlarmCost(t *testing.T) {
	released, short := mac.Event{Kind: mac.Released}, verdict(0, true, true)
	short.Short = true
	for name, c := range map[string]struct {
		events []mac.Event
		want   int64
	}{
		"until it resumes":       {[]mac.Event{reserved(0, 400), burst(0, 60), verdict(0, true, true), burst(200, 300), released}, 140},
		"to the end, once":       {[]mac.Event{reserved(0, 400), burst(0, 60), verdict(0, true, true), released, released}, 340},
		"less the active time":   {[]mac.Event{reserved(800, 1200), burst(800, 900), verdict(800, true, true), released}, 100},
		"a true alarm":           {[]mac.Event{reserved(1950, 2350), burst(1950, 1990), verdict(1950, true, true), released}, 0},
		"an early release":       {[]mac.Event{reserved(0, 400), burst(0, 50), released}, 0},
		"after the last frame":   {[]mac.Event{reserved(0, 400), short, burst(0, 50), released}, 0},
		"not in the next tenure": {[]mac.Event{reserved(0, 100), burst(0, 100), verdict(0, true, true), released, reserved(200, 600), burst(200, 250), released}, 0},
	} {
		if got := play(c.events...).FalseAlarmSamples; got != c.want {
			t.Errorf("%s: %d samples, want %d", name, got, c.want)
		}
	}
}

func TestAdd(t *testing.T) {
	s := Score{Transmitting: Windows{1, 2, 3, 4}, Silent: Windows{5, 6, 7, 8}, BitSamples: 9, FalseAlarmSamples: 10}
	s.Add(s)
	if s != (Score{Transmitting: Windows{2, 4, 6, 8}, Silent: Windows{10, 12, 14, 16}, BitSamples: 18, FalseAlarmSamples: 20}) {
		t.Errorf("%+v", s)
	}
}
