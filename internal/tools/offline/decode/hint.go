package decode

import (
	"context"
	"fmt"
	"strings"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

// trialSamples of the file are decoded with each tuning that Hint tries: 0.4 s at 20 MS/s.
const trialSamples = 8 << 20

// wifiBandwidthsHz are the widths at which 802.11 sends this waveform.
var wifiBandwidthsHz = [...]float64{20e6, 10e6, 5e6}

// Hint says what to try when a recording, as tuned, gave these counts. It is empty if a frame
// was good. Otherwise it decodes the start of the file in other ways, to find one that works.
func Hint(ctx context.Context, file iqfile.Source, tuned iqfile.Tuning, counts Counts) (string, error) {
	if counts.Good > 0 {
		return "", nil
	}
	for _, t := range alternatives(tuned, file.Info().SampleRateHz) {
		in, err := iqfile.Tune(file, t)
		if err != nil {
			continue // The recording cannot hold such a channel.
		}
		found, err := receive(ctx, in, int64(trialSamples/in.Info().FileSamples(1)), func(*phy.Frame) error { return nil }, func() error { return nil })
		if err != nil {
			return "", err
		}
		if found.Good > 0 {
			return "no good frames, but there are some " + difference(tuned, t), nil
		}
	}
	switch rateHz := file.Info().SampleRateHz; {
	case counts.Total() > 0:
		return "", nil
	case rateHz > wifiBandwidthsHz[0]:
		return fmt.Sprintf("no frames in %.10g MS/s: for Wi-Fi give --bandwidth 20MHz, and --offset if the channel is not at the centre; check also --format and --swap-iq", rateHz/1e6), nil
	}
	return "no frames: check --format and --swap-iq, and that an OFDM symbol takes 80 samples (20 MS/s for Wi-Fi); a faster recording needs its sample rate and --bandwidth", nil
}

// alternatives lists the other tunings that are worth a try, the likeliest first.
func alternatives(tuned iqfile.Tuning, rateHz float64) (list []iqfile.Tuning) {
	widths := []float64{tuned.BandwidthHz}
	for _, hz := range wifiBandwidthsHz {
		if hz < rateHz && hz != tuned.BandwidthHz {
			widths = append(widths, hz)
		}
	}
	if tuned.BandwidthHz != 0 {
		widths = append(widths, 0)
	}
	for _, hz := range widths {
		t := tuned
		t.BandwidthHz = hz
		if t != tuned {
			list = append(list, t)
		}
		t.SwapIQ = !t.SwapIQ
		list = append(list, t)
	}
	return list
}

// difference names the flags that turn one tuning into another.
func difference(from, to iqfile.Tuning) string {
	var changes []string
	switch to.BandwidthHz {
	case from.BandwidthHz:
	case 0:
		changes = append(changes, "without --bandwidth")
	default:
		changes = append(changes, fmt.Sprintf("with --bandwidth %gMHz", to.BandwidthHz/1e6))
	}
	switch {
	case to.SwapIQ == from.SwapIQ:
	case to.SwapIQ:
		changes = append(changes, "with --swap-iq")
	default:
		changes = append(changes, "without --swap-iq")
	}
	return strings.Join(changes, " and ")
}
