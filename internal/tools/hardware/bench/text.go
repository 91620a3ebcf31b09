package bench

import (
	"fmt"
	"io"
	"strings"
)

func (t Times) String() string {
	return fmt.Sprintf("%.0f µs typically, %.0f µs at the 99th percentile, %.0f µs at worst", 1e6*t.P50, 1e6*t.P99, 1e6*t.Max)
}

// WriteText writes the measurements and the advice.
func (r *Result) WriteText(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "Kernels       %s, on %d %s processors\n", r.Kernels, r.CPUs, r.Arch)
	fmt.Fprintf(&b, "Sending       %.1f MS/s on one core\n              a block of %d samples: %v\n", r.Sender.SamplesPerS/1e6, r.blockSamples, r.Sender.BlockS)
	fmt.Fprintf(&b, "Receiving     %.1f MS/s on one core\n              a block of %d samples: %v\n", r.Receiver.SamplesPerS/1e6, r.blockSamples, r.Receiver.BlockS)
	fmt.Fprintf(&b, "Simulating    two nodes and their channel at %.1f times real time\n", r.SimSpeed)
	fmt.Fprintf(&b, "Waking late   %v\n\n", r.WakeUpS)
	fmt.Fprintf(&b, "This host sustains a sample rate of up to %.1f MS/s. For %g MS/s, set at least:\n\n", r.MaxSampleRateHz/1e6, r.SampleRateHz/1e6)
	fmt.Fprintf(&b, "  radio:\n    turnaround: %.1fms\n    write_ahead: %.1fms\n\n", 1e3*r.TurnaroundS, 1e3*r.WriteAheadS)
	fmt.Fprintf(&b, "That allows %v for the radio's own link; `fdmacd calibrate` measures it.\n", linkAllowance)
	b.WriteString("If mac.slot, mac.sifs and mac.difs are given, they must grow with the turnaround.\n")
	switch {
	case r.SampleRateHz > r.MaxSampleRateHz:
		b.WriteString("THE CONFIGURED SAMPLE RATE IS TOO HIGH: lower radio.sample_rate, or phy.rate.\n")
	case !r.Fits:
		b.WriteString("THAT WRITE-AHEAD IS TOO LONG for mac.evacuation: this host wakes too late.\n")
	}
	if r.Priority == 0 {
		b.WriteString("With radio.priority set, threads wake sooner; try --set radio.priority=50.\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}
