package soapy

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"
)

func tone(n int) []complex64 { return slices.Repeat([]complex64{0.25}, n) }

func write(t *testing.T, d *Device, start int64, n int, endBurst bool) {
	t.Helper()
	if err := d.Write(start, tone(n), endBurst); err != nil {
		t.Fatal(err)
	}
}

func wantPackets(t *testing.T, f *fake, want ...packet) {
	t.Helper()
	if diff := cmp.Diff(want, f.streams[tx].packets); diff != "" {
		t.Error(diff)
	}
}

// readAll returns the start and length of each read until the script ends.
func readAll(t *testing.T, f *fake, d *Device) (spans [][2]int64) {
	t.Helper()
	for buf := make([]complex64, 2000); len(f.streams[rx].script) > 0; {
		start, n, err := d.Read(buf)
		if err != nil {
			t.Fatal(err)
		}
		if n > 0 {
			spans = append(spans, [2]int64{start, int64(n)})
			if buf[n-1] != 0.5+0.5i {
				t.Errorf("half of full scale read as %v", buf[n-1])
			}
		}
	}
	return spans
}

func TestReadTimes(t *testing.T) {
	split, offGrid := stamped(100, 40), stamped(100, 50)
	split.flags |= flagMoreFragments
	offGrid.timeNs += sampleNs / 2
	for name, c := range map[string]struct {
		key, lockStep string
		script        []outcome
		want          [][2]int64
		overflows     uint64
	}{
		"overflow":          {"x300", "", []outcome{{code: codeOverflow}, stamped(9000, 50)}, [][2]int64{{9000, 50}}, 1},
		"half a sample off": {"b200", "", []outcome{offGrid, stamped(150, 5)}, [][2]int64{{100, 50}, {150, 5}}, 0},
		"untimed remainder": {"b200", "", []outcome{split, {code: 10}, {code: 10}, stamped(160, 5)}, [][2]int64{{100, 40}, {140, 10}, {160, 5}}, 1},
		"gap inside a read": {"FX3", "", []outcome{stamped(100, 920), stamped(5000, 1020), stamped(6020, 1020)}, [][2]int64{{0, 100}, {5000, 1020}}, 1},
		"no read ahead":     {"FX3", "true", []outcome{stamped(100, 920)}, [][2]int64{{100, 920}}, 0},
		"clock restart":     {"b200", "", []outcome{stamped(-500, 10), stamped(-490, 10)}, [][2]int64{{6250100, 10}, {6250110, 10}}, 1},
	} {
		f := newFake(c.key)
		f.caps.info["lockstep"] = c.lockStep
		d := f.open(t, testConfig())
		f.deliver(c.script...)
		if got := readAll(t, f, d); !slices.Equal(got, c.want) || d.Faults().Overflows != c.overflows {
			t.Errorf("%s: read %v with %+v, want %v", name, got, d.Faults(), c.want)
		}
	}
}

func TestNowIsOnTheSameClock(t *testing.T) {
	f := newFake("b200")
	d := f.open(t, testConfig())
	f.nowNs = clockNs + 7000*sampleNs
	if now, err := d.Now(); now != 7000 || err != nil {
		t.Error(now, err)
	}
}

func TestOldClockWritesNeverGoOut(t *testing.T) {
	f := newFake("FX3")
	d := f.open(t, testConfig())
	write(t, d, 1000, 50, false)
	f.journal, f.streams[tx].packets = nil, nil
	f.deliver(stamped(-9000, 10), stamped(-8990, 10))
	now := readAll(t, f, d)[0][0]
	if !slices.Equal(f.journal, []string{"deactivate transmit", "activate transmit"}) {
		t.Errorf("the queue was not flushed: %q", f.journal)
	}
	write(t, d, 1050, 50, true)
	write(t, d, now+500, 50, false)
	wantPackets(t, f, packet{-8500, 50, 0, false, true})

	f = newFake("b200")
	d = f.open(t, testConfig())
	write(t, d, 1000, 50, true)
	f.deliver(stamped(-9000, 10))
	if _, _, err := d.Read(make([]complex64, 10)); err == nil || !strings.Contains(err.Error(), "cannot be cancelled") {
		t.Errorf("a queue that cannot be flushed: %v", err)
	}
}

func TestShortWritesKeepTimeAndEnd(t *testing.T) {
	f := newFake("b200")
	d := f.open(t, testConfig())
	f.streams[tx].script = []outcome{{code: 30}, {code: codeTimeout}, {code: 72}}
	write(t, d, 1000, 100, true)
	wantPackets(t, f, packet{1000, 30, 0, false, true}, packet{1030, 72, 2, false, true}, packet{1102, 6, 6, true, true})
}

func TestEveryPathEndsTheBurst(t *testing.T) {
	for name, end := range map[string]func(*fake, *Device){
		"empty write": func(_ *fake, d *Device) { write(t, d, 1050, 0, true); write(t, d, 1050, 0, true) },
		"underflow": func(f *fake, d *Device) {
			f.streams[tx].events = []outcome{{code: codeUnderflow}}
			write(t, d, 1050, 0, false)
		},
		"overflow": func(f *fake, d *Device) { f.deliver(outcome{code: codeOverflow}); readAll(t, f, d) },
		"late": func(f *fake, d *Device) {
			f.deliver(stamped(100, 2000))
			readAll(t, f, d)
			write(t, d, 1050, 50, false)
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFake("b200")
			d := f.open(t, testConfig())
			write(t, d, 1000, 50, false)
			end(f, d)
			wantPackets(t, f, packet{1000, 50, 0, false, true}, packet{1050, 8, 8, true, true})
		})
	}
}

func TestLateHeadIsDroppedAndAGapEndsTheBurst(t *testing.T) {
	f := newFake("b200")
	d := f.open(t, testConfig())
	write(t, d, 80, 50, false)
	write(t, d, 500, 50, false)
	wantPackets(t, f, packet{100, 30, 0, false, true}, packet{130, 8, 8, true, true}, packet{500, 50, 0, false, true})
	if got := d.Faults().LateWrites; got != 1 {
		t.Errorf("%d late writes", got)
	}
	if d.Write(7e6, tone(1), true) == nil {
		t.Error("took a write for more than a second ahead")
	}
}

func TestLateEventsAreCountedWithoutFalseAlarms(t *testing.T) {
	for name, c := range map[string]struct {
		key    string
		events []outcome
		want   uint64
	}{
		"one for each packet": {"b200", slices.Repeat([]outcome{{code: codeTimeError}}, 900), 1},
		"burst finished":      {"b200", []outcome{{flags: flagEndBurst}}, 0},
		"idle and first":      {"FX3", []outcome{{code: codeUnderflow}, {code: codeTimeError}}, 0},
		"second":              {"FX3", []outcome{{code: codeTimeError}, {code: codeTimeError}}, 1},
	} {
		f := newFake(c.key)
		d := f.open(t, testConfig())
		f.streams[tx].events = c.events
		write(t, d, 1000, 50, true)
		if got, left := d.Faults().LateWrites, len(f.streams[tx].events); got != c.want || left > 0 {
			t.Errorf("%s: %d late writes, %d events left", name, got, left)
		}
	}
}

func TestWriteGivesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for want, script := range map[string][]outcome{
			"took no samples": slices.Repeat([]outcome{{code: codeTimeout}}, 1000),
			"unplugged":       {{code: codeStreamError, thrown: errors.New("unplugged")}},
		} {
			f := newFake("b200")
			d := f.open(t, testConfig())
			f.streams[tx].script = script
			if err := d.Write(1000, tone(10), true); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	})
}

func TestNarrowConverterSaturates(t *testing.T) {
	f, cfg := newFake("bladeRF"), testConfig()
	f.caps.channels[tx].fullScale, cfg.AllowUnlisted = 2048, true
	if err := f.open(t, cfg).Write(1000, []complex64{3}, true); err != nil || f.streams[tx].last != 2047 {
		t.Errorf("wrote %d: %v", f.streams[tx].last, err)
	}
}

func TestStreamingDoesNotAllocate(t *testing.T) {
	f := newFake("FX3")
	d := f.open(t, testConfig())
	for i := range int64(200) {
		f.deliver(stamped(100+i*20, 20))
	}
	buf, x, at := make([]complex64, 1020), tone(100), int64(10000)
	if n := testing.AllocsPerRun(100, func() {
		f.streams[tx].packets = f.streams[tx].packets[:0]
		_, n, err := d.Read(buf)
		if at += 200; n == 0 || err != nil || d.Write(at, x, true) != nil {
			t.Fatal("streaming failed", err)
		}
	}); n != 0 {
		t.Errorf("%g allocations", n)
	}
}
