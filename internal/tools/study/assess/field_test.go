package assess

import (
	"fmt"
	"sort"
	"strings"
	"testing"
)

// varied is a built-in scene with some of its text replaced.
func varied(t *testing.T, name, scene string, oldAndNew ...string) string {
	t.Helper()
	text, err := Source(scene)
	if err != nil {
		t.Fatal(err)
	}
	changed := strings.NewReplacer(oldAndNew...).Replace(string(text))
	if changed == string(text) {
		t.Fatalf("%s holds none of %q", scene, oldAndNew)
	}
	return writeScene(t, name, changed)
}

// eachRow plays scenes on the profile field, with one pair and with three.
func eachRow(t *testing.T, arrivals int, set string, scenes []string, check func(t *testing.T, row Row)) {
	for _, pairs := range []int{1, 3} {
		sets := append([]string{"profile=field", fmt.Sprint("channel.pairs=", pairs)}, strings.Fields(set)...)
		for _, row := range play(t, Options{Arrivals: arrivals, Seed: 1}, sets, scenes...).Scenes {
			t.Run(fmt.Sprint(row.Name, ", ", pairs), func(t *testing.T) {
				e := row.EvacuationS
				t.Logf("missed %d of %d; p50 %.1f, p99 %.1f, max %.1f ms; %d radars; %.2f Mb/s, %d dropped",
					row.DeadlineMisses, row.Arrivals, 1e3*e.P50, 1e3*e.P99, 1e3*e.Max, row.RadarsFound, row.GoodputBps/1e6, row.Packets.Dropped)
				if row.Verdict == Silent || row.Packets.Dropped+row.Packets.Faulty > 0 {
					t.Errorf("%s, with %+v", row.Verdict, row.Packets)
				}
				check(t, row)
			})
		}
	}
}

func TestLongFieldMissesNoDeadline(t *testing.T) {
	scenes := strings.Fields("white ofdm microphone_silent microphone_soft microphone_loud atsc atsc_on_first tdma beacon hidden_from_sender hidden_from_receiver")
	eachRow(t, scale(3, 100), "", scenes, func(t *testing.T, row Row) {
		switch {
		case row.DeadlineMisses > 0 || row.RadarsFound > 0:
			t.Error("want no miss and no radar")
		case row.Name == "white" && row.EvacuationS.P99 > 0.010:
			t.Error("want a 99th percentile of at most 10 ms")
		case row.Name == "atsc_on_first" && row.InterferedShare > 0:
			t.Error("it was transmitted over")
		case strings.HasPrefix(row.Name, "atsc") && row.Findings.Pilot == 0, strings.HasPrefix(row.Name, "microphone") && row.Findings.Narrowband == 0:
			t.Errorf("it was taken for %v", row.Findings)
		}
	})
}

func TestLongFieldBridgesFades(t *testing.T) {
	scenes := []string{"white_fading"}
	if scale(0, 1) == 1 { // these are only reported
		scenes = append(scenes, varied(t, "minus5", "white_fading", "snr: 0dB", "snr: -5dB"), varied(t, "minus10", "white_fading", "snr: 0dB", "snr: -10dB"))
	}
	eachRow(t, scale(5, 100), "", scenes, func(t *testing.T, row Row) {
		if row.Name == "white_fading" && 50*row.DeadlineMisses > row.Arrivals {
			t.Error("want at most 2% missed")
		}
	})
}

func TestLongALostNoticeIsSeldomAMiss(t *testing.T) {
	eachRow(t, scale(5, 100), "channel.notice_loss=10%", []string{"hidden_from_sender"}, func(t *testing.T, row Row) {
		if 20*row.DeadlineMisses > row.Arrivals {
			t.Error("want fewer than half as many misses as there are lost notices")
		}
	})
}

func TestLongFieldFindsAFaintStationWithinTwoSeconds(t *testing.T) {
	faint := varied(t, "faint", "atsc", "snr: -18dB", "snr: -21dB", "active_min: 120ms", "active_min: 2.2s", "idle_min: 150ms", "idle_min: 400ms")
	eachRow(t, scale(1, 100), "", []string{faint}, func(t *testing.T, row Row) {
		inTime := sort.SearchFloat64s(row.delaysS, 2)
		t.Logf("off the air for good within 2 s in %d", inTime)
		if 10*inTime < 9*len(row.delaysS) {
			t.Error("want 90%")
		}
	})
}

func TestLongFieldRecognisesRadarAtFullLoad(t *testing.T) {
	// A trial of type 5 lasts 12 s, so the short form leaves it to the statistic's own tests.
	scenes := strings.Fields("radar0 radar1 radar2 radar3 radar4 radar6 radar5")[:scale(6, 7)]
	eachRow(t, scale(2, 30), "", scenes, func(t *testing.T, row Row) {
		if 20*row.RadarsFound < 19*row.Arrivals || row.RadarsFound > row.Arrivals {
			t.Error("want 95% recognised")
		}
	})
}

func TestLongHalfDuplexMissesBriefRadar(t *testing.T) {
	scenes := strings.Fields("radar2 radar0 radar1 radar3 radar4 radar6 radar5")[:scale(1, 7)]
	eachRow(t, scale(4, 30), "mac.mode=hd", scenes, func(t *testing.T, row Row) {
		if row.Name == "radar2" && row.RadarsFound >= row.Arrivals {
			t.Error("a train that is shorter than a fragment was always recognised")
		}
	})
}
