package player

import (
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/truth/primary"
)

const (
	// A delay may be short by a cell, and long by a block of the canceller or by a radar's longest
	// pulse, and a cell.
	shortToleranceS, longToleranceS = 25e-6, 125e-6

	// rough has the impairments of deploy/examples/rough.yaml.
	rough = "channel.distortion=-33dB channel.image=-30dB channel.tx_noise=-45dB channel.echo_delay=113.6 channel.drift=2 " +
		"channel.dc=20dB channel.idle_carrier=6dB channel.noise_colour=18dB channel.gain_drift=1dB channel.transient=-20dB"
)

// reactions take turns.
var reactions = []reaction{
	{stop: 2*ms + 77},
	{stop: 2 * ms, notice: 3*ms + 500},      // among a radar's pulses, and between slots
	{stop: 3 * ms / 2, notice: 4*ms + 4600}, // wholly within the second slot of tdma
	{stop: 5 * ms, notice: 20*ms + 2000},    // wholly within the second beacon
	{stop: -ms},
	{stop: 45 * ms},
}

// agree checks that the monitor gives the ether's delays, with no warning but the one expected.
func agree(t *testing.T, s *scene, arrivals uint64, warning string) *Result {
	t.Helper()
	r, underS, overS := s.measure(arrivals)
	t.Logf("errors from %.0f to %.0f µs; %d arrivals to train; sees %.1f dB", 1e6*underS, 1e6*overS, r.Monitor.UntrainedArrivals, *r.Monitor.WeakestNodeSNRDB)
	if underS < -shortToleranceS || overS > longToleranceS {
		t.Errorf("the delays are wrong: %+v", r.Monitor.Arrivals)
	}
	if got := strings.Join(r.Warnings, "\n"); len(r.Warnings) != min(len(warning), 1) || !strings.Contains(got, warning) {
		t.Errorf("warned %q, want %q", got, warning)
	}
	return r
}

func TestMonitorAgreesWithTheEther(t *testing.T) {
	const random = " primary.offset=random"
	for _, tc := range []struct{ waveform, channel, warning string }{
		{waveform: "qpsk"},
		{waveform: "microphone"},
		{waveform: "microphone primary.speaker=silent primary.offset=1MHz"},
		{waveform: "microphone primary.speaker=loud" + random},
		{waveform: "microphone" + random, channel: rough},
		{waveform: "microphone primary.speaker=silent" + random, channel: "channel.snr=8dB"},
		{waveform: "atsc" + random}, // which has no room to move
		{waveform: "ofdm", channel: "channel.drift=120"},
		{waveform: "tdma", channel: "channel.echo_delay=400"},
		{waveform: "tdma" + random, channel: rough},
		{waveform: "beacon", channel: rough},
		{waveform: "beacon", channel: "channel.drift=40"},
		{waveform: "radar0"},
		{waveform: "radar1", channel: rough},
		{waveform: "radar2", channel: "channel.snr=8dB"},
		{waveform: "radar3" + random, channel: "channel.echo_delay=400"},
		{waveform: "radar4" + random, channel: "channel.leakage=70dB", warning: "goes unseen"}, // the pulses clip
		{waveform: "radar6"},
	} {
		t.Run(tc.waveform+" "+strings.Replace(tc.channel, rough, "rough", 1), func(t *testing.T) {
			s := newScene(t, "primary.waveform="+tc.waveform+" "+tc.channel)
			s.react = func(arrival int) reaction { return reactions[arrival%len(reactions)] }
			if r := agree(t, s, uint64(len(reactions)), tc.warning); r.Primary.DeadlineMisses != 1 {
				t.Errorf("%+v", r.Primary)
			}
		})
	}
}

// A trial of radar5 takes 12 s, so the test plays the start of several. The notices step through the
// time in which a burst's second pulse may come.
func TestMonitorTimesANoticeAmongChirps(t *testing.T) {
	s := newScene(t, "primary.waveform=radar5")
	s.react = func(arrival int) reaction { return reaction{stop: -ms, notice: ms + int64(arrival)*ms/24} }
	s.plan(primary.Periods{IdleMin: 30 * ms, ActiveMin: 30 * ms})
	agree(t, s, 24, "")
}

func TestMonitorTrainsOnBeaconsAcrossLongIdlePeriods(t *testing.T) {
	s := newScene(t, "primary.waveform=beacon primary.idle_min=1100ms primary.active_min=42ms radio.sample_rate=1MHz")
	s.react = func(int) reaction { return reaction{stop: 2 * ms} }
	if _, underS, overS := s.measure(2); max(-underS, overS) > s.c.Seconds(blockSamples) {
		t.Errorf("errors from %g to %g s", underS, overS)
	}
}

func TestMonitorGivesNoDelaysThatItCannotKnow(t *testing.T) {
	for sets, want := range map[string]string{
		"primary.waveform=beacon primary.offset=random":    "give primary.offset a frequency",
		"primary.waveform=microphone channel.leakage=70dB": "clips",
	} {
		s := newScene(t, sets+" primary.idle_min=25ms primary.active_min=25ms")
		s.react = func(int) reaction { return reactions[0] }
		if r, err := s.play(1); err == nil || !strings.Contains(err.Error(), want) || r.Primary.Arrivals > 0 {
			t.Errorf("%s: %v; %+v", sets, err, r.Primary)
		}
	}
}

func TestNodesThatIgnoreAnIncumbentMissEveryDeadline(t *testing.T) {
	for _, waveform := range []string{"microphone", "tdma", "beacon", "radar2"} {
		t.Run(waveform, func(t *testing.T) {
			s := newScene(t, "primary.waveform="+waveform)
			s.react = func(int) reaction { return reaction{stop: 61 * ms} }
			if r := agree(t, s, 2, ""); r.Primary.DeadlineMisses != 2 {
				t.Errorf("%+v", r.Primary)
			}
		})
	}
}

// At 2 MS/s the pulses of radar2 ring into each other, and a frame may not outlast them.
func TestANoticeUnderMergedPulsesIsSeenOrUnsure(t *testing.T) {
	s := newScene(t, "primary.waveform=radar2 radio.sample_rate=2MHz")
	const notice = 3000
	s.react = func(int) reaction { return reaction{stop: -ms, notice: notice} }
	r, err := s.play(8)
	for _, a := range r.Monitor.Arrivals {
		if !a.Unsure && a.EvacuationS < s.c.Seconds(notice) {
			t.Errorf("the notice was missed: %+v", a)
		}
	}
	if err == nil && len(r.Warnings) == 0 {
		t.Errorf("no warning: %+v", r.Monitor)
	}
}
