package cli

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/resample"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
)

// widened returns x as a radio would record it that is faster by a ratio, and tuned
// lower by so many cycles a sample.
func widened(t *testing.T, x []complex64, ratio, cyclesPerSample float64) []complex64 {
	t.Helper()
	r, err := resample.New(1, ratio)
	if err != nil {
		t.Fatal(err)
	}
	y := make([]complex64, int(float64(len(x))*ratio))
	r.Process(y, slices.Concat(x, make([]complex64, r.Lookahead())))
	dsp.NewMixer(cyclesPerSample).Mix(y, y, 0)
	return y
}

func swapped(x []complex64) []complex64 {
	y := make([]complex64, len(x))
	for i, v := range x {
		y[i] = complex(imag(v), real(v))
	}
	return y
}

func TestDecodeTunesAndHints(t *testing.T) {
	path, sent := transmittedRecording(t)
	in, err := iqfile.Open(path, iqfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = in.Close() })
	air := make([]complex64, in.Info().Samples)
	if _, err := in.Read(air); err != nil {
		t.Fatal(err)
	}
	crowded := widened(t, air, 3.072, -15/61.44)
	neighbour := make([]complex64, len(air))
	dsp.NewNoise(1).Fill(neighbour, 0.1)
	dsp.AddScaled(crowded, widened(t, neighbour, 3.072, 10/61.44), 1)
	for _, c := range []struct {
		x           []complex64
		ratio       float64
		flags, hint string
	}{
		{swapped(air), 1, "--swap-iq", "some with --swap-iq\""},
		{widened(t, air, 1.25, 0), 1.25, "--bandwidth 20MHz", "some with --bandwidth 20MHz\""},
		{swapped(widened(t, air, 2, 0)), 2, "--bandwidth 20MHz --swap-iq", "some with --bandwidth 20MHz and with --swap-iq"},
		{swapped(crowded), 3.072, "--bandwidth 20MHz --offset -15MHz --swap-iq", "--offset if the channel"},
	} {
		file := savePairSide(t, c.x, 20e6*c.ratio)
		same := func(got, want listedFrame) bool {
			want.Start = int(float64(want.Start) * c.ratio)
			return sameFrame(got, want) || !want.FCSOK && !got.FCSOK
		}
		if got := decodedFrames(t, append(strings.Fields(c.flags), file)...); !slices.EqualFunc(got, sent, same) {
			t.Errorf("%s: got %d frames that are not the %d sent", c.flags, len(got), len(sent))
		}
		if status, stdout, stderr := runDecode(t, file, "--json"); status != 0 || !json.Valid([]byte(stdout)) || !strings.Contains(stderr, c.hint) {
			t.Errorf("without %s: status %d, %s", c.flags, status, stderr)
		}
	}
	if _, _, stderr := runDecode(t, path, "--swap-iq"); !strings.Contains(stderr, "without --swap-iq") {
		t.Errorf("with a needless swap: %s", stderr)
	}
}

func TestSenseOneChannelOfTwo(t *testing.T) {
	const ms = 1000 // samples of the file
	x, burst := make([]complex64, 200*ms), make([]complex64, 30*ms/4)
	dsp.NewNoise(1).Fill(x, 1e-4)
	dsp.NewNoise(2).Fill(burst, 1e-3)
	dsp.AddScaled(x[60*ms:90*ms], widened(t, burst, 4, 0.25), 1)
	dsp.AddScaled(x[110*ms:140*ms], widened(t, burst, 4, -0.25), 1)
	x[170*ms] = 0.9999 // clipped, but little of its energy is in the channel
	file := saveRecording(t, "x.cs16", encodeSamples(x, "ci16"))
	status, stdout, stderr := invoke(t, "sense", file, "--sample-rate", "1MHz", "--bandwidth", "250kHz", "--offset", "250kHz", "--json")
	var got struct {
		Busy []struct {
			Start   int `json:"start_sample"`
			Samples int `json:"num_samples"`
		}
		Noise float64 `json:"noise_dbfs"`
		Rate  float64 `json:"sample_rate_hz"`
	}
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || status != 0 || len(got.Busy) != 2 {
		t.Fatalf("status %d, %v\n%s%s", status, err, stdout, stderr)
	}
	holds := func(span, from, to int) bool {
		b := got.Busy[span]
		return b.Start > from-5*ms && b.Start <= from && b.Start+b.Samples > to && b.Start+b.Samples < to+15*ms
	}
	if !holds(0, 60*ms, 90*ms) || !holds(1, 170*ms, 170*ms) || math.Abs(got.Noise+46) > 0.3 || got.Rate != 1e6 {
		t.Errorf("got %s", stdout)
	}
}

func TestCancelOneChannelOfTwo(t *testing.T) {
	narrow, other := make([]complex64, 10000), make([]complex64, 10000)
	dsp.NewNoise(1).Fill(narrow, 0.1)
	dsp.NewNoise(2).Fill(other, 0.1)
	sent, received := widened(t, widened(t, narrow, 1.25, 0), 4, 0.25), widened(t, other, 5, -0.25)
	dsp.NewNoise(3).Add(received, 4e-5)
	dsp.AddScaled(received[100:], sent[:len(sent)-100], 1i)
	status, stdout, stderr := invoke(t, "cancel", "--tx", savePairSide(t, swapped(sent), 4e6), "--rx", savePairSide(t, swapped(received), 4e6),
		"--swap-iq", "--bandwidth", "1MHz", "--offset", "1MHz", "--json")
	var got struct {
		Cancellation float64 `json:"cancellation_db"`
		Delay        float64 `json:"delay_samples"`
	}
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || status != 0 || math.Abs(got.Cancellation-40) > 1 || math.Abs(got.Delay-100) > 0.5 {
		t.Errorf("status %d, %v\n%s%s", status, err, stdout, stderr)
	}
}

func TestTuningThatIsRefusedOrOdd(t *testing.T) {
	file := saveRecording(t, "x.cs8", make([]byte, 1000))
	for _, c := range []struct {
		status      int
		flags, want string
	}{
		{2, "--bandwidth 1MHz", "give --sample-rate"},
		{2, "--sample-rate 1M --bandwidth 2M", "more than the recording's"},
		{2, "--sample-rate 1M --bandwidth 0", "above 0"},
		{2, "--sample-rate 1M --bandwidth 999", "too narrow"},
		{2, "--sample-rate 1M --offset -501k", "outside the recording"},
		{0, "--sample-rate 1M --offset 400k --bandwidth 250k", "past the edge"},
	} {
		if status, _, stderr := runDecode(t, append(strings.Fields(c.flags), file)...); status != c.status || !strings.Contains(stderr, c.want) {
			t.Errorf("%s: status %d, %s", c.flags, status, stderr)
		}
	}
}

func TestSenseRemoteWhoseIdlePartsAreConstant(t *testing.T) {
	const ms = 1000 // samples
	x := make([]complex64, 200*ms)
	dsp.NewNoise(1).Fill(x[60*ms:120*ms], 0.01)
	file := saveRecording(t, "remote.complex16u", encodeSamples(x, "cu8"))
	for _, flags := range []string{"", "--bandwidth 500kHz --offset 100kHz"} {
		status, stdout, stderr := invoke(t, append([]string{"sense", file, "--sample-rate", "1MHz"}, strings.Fields(flags)...)...)
		if status != 0 || !strings.Contains(stdout, "Busy spans  1, with 3") || !strings.Contains(stderr, "too coarse") {
			t.Errorf("%q: status %d\n%s%s", flags, status, stdout, stderr)
		}
	}
}
