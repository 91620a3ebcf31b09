package bench

import (
	"fmt"
	"io"
)

func (t Times) String() string {
	return fmt.Sprintf("%.0f µs typically, %.0f µs at the 99th percentile, %.0f µs at worst", 1e6*t.P50, 1e6*t.P99, 1e6*t.Max)
}

// WriteText writes the measurements and the advice.
func (r *Result) WriteText(w io.Writer) {
	fmt.Fprintf(w, "Kernels       %s, on %d %s processors\n", r.Kernels, r.CPUs, r.Arch)
	first, second := "Sending", "Receiving"
	if r.bothWays {
		first, second = "First node", "Second node"
		fmt.Fprintf(w, "Two-way       both nodes are saturated, and %.0f%% of the airtime is two-way\n", 100*r.TwoWayShare)
	}
	const node = "%-13s %.1f MS/s on one core\n              a block of %d samples: %v\n"
	fmt.Fprintf(w, node, first, r.Sender.SamplesPerS/1e6, r.blockSamples, r.Sender.BlockS)
	fmt.Fprintf(w, node, second, r.Receiver.SamplesPerS/1e6, r.blockSamples, r.Receiver.BlockS)
	fmt.Fprintf(w, "Simulating    two nodes and their channel at %.1f times real time\n", r.SimSpeed)
	fmt.Fprintf(w, "Waking late   %v in %.4g s\n\n", r.WakeUpS, r.WatchedS)
	fmt.Fprintf(w, "This host sustains a sample rate of up to %.1f MS/s.\n", r.MaxSampleRateHz/1e6)
	fmt.Fprintf(w, "For %g MS/s, with at most about %g late writes a minute at full load, set at least:\n\n", r.SampleRateHz/1e6, r.LateWritesPerMinute)
	fmt.Fprintf(w, "  radio:\n    turnaround: %.1fms\n    write_ahead: %.1fms\n\n", 1e3*r.TurnaroundS, 1e3*r.WriteAheadS)
	fmt.Fprintf(w, "That allows %v for the radio's own link; `fdmacd calibrate` measures it.\n", linkAllowance)
	if r.SampleRateHz > r.MaxSampleRateHz {
		fmt.Fprintln(w, "THE CONFIGURED SAMPLE RATE IS TOO HIGH: lower radio.sample_rate, or phy.rate.")
	}
	for _, conflict := range r.Conflicts {
		fmt.Fprintln(w, "WITH THOSE TIMINGS,", conflict)
	}
	if r.Priority == 0 {
		fmt.Fprintln(w, "With radio.priority set, threads wake sooner; try --set radio.priority=50.")
	}
}
