package calibrate

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/fdmacd/fdmacd/internal/files/calibration"
)

// Result is the outcome of `calibrate`. docs/reference/calibrate.md defines its keys.
type Result struct {
	*calibration.File
	// Path is where the caller saved the File.
	Path string `json:"file"`
	// Stopped says what ended the table of gains: limit, headroom, clipped or busy.
	Stopped string `json:"stopped,omitempty"`
	// TurnaroundNote says why there is no turnaround.
	TurnaroundNote string   `json:"turnaround_note,omitempty"`
	Warnings       []string `json:"warnings"`
}

// WriteText writes the result for people, without its warnings.
func (r *Result) WriteText(w io.Writer) {
	line := func(label, format string, args ...any) {
		fmt.Fprintf(w, "%-13s %s\n", label, fmt.Sprintf(format, args...))
	}
	line("Device", "%s", cmp.Or(r.Device, "the built-in loopback"))
	line("Noise", "%.2f dBFS, spread %.1f (white noise has 1)", r.NoiseDBFS, r.NoiseSpread)
	if s := r.NoiseShape; s != nil {
		peak := slices.Index(s.PowerDB, slices.Max(s.PowerDB))
		line("Spectrum", "from %+.1f to %+.1f dB about its mean; highest at %+.2f MHz", slices.Min(s.PowerDB), s.PowerDB[peak],
			(float64(peak)/float64(len(s.PowerDB))-0.5)*r.SampleRateHz/1e6)
	}
	if r.DelaySamples != nil {
		line("Delay", "%.1f samples (%.1f µs) from transmitter to receiver", *r.DelaySamples, 1e6**r.DelaySamples/r.SampleRateHz)
	} else if len(r.Gains) > 0 {
		line("Delay", "not measured: no leakage was found")
	}
	if r.TurnaroundSeconds != nil {
		line("Turnaround", "%.2f ms", 1e3**r.TurnaroundSeconds)
	} else if r.TurnaroundNote != "" {
		line("Turnaround", "not measured: %s", r.TurnaroundNote)
	}
	if r.FullDuplexGainDB != nil {
		line("Full duplex", "protects a primary user at %g dB up to a gain of %g dB", r.DesignSNRDB, *r.FullDuplexGainDB)
	} else if len(r.Gains) > 0 {
		line("Full duplex", "protects a primary user at %g dB at no gain", r.DesignSNRDB)
	}
	if r.Zeta != nil && r.Xi != nil {
		line("Residual", "I = zeta * Ps^xi with channel.zeta=%.3g channel.xi=%.3f", *r.Zeta, *r.Xi)
	}
	if r.PrimarySNRDB != nil {
		line("Primary user", "%.1f dB over the noise", *r.PrimarySNRDB)
	}
	line("Saved as", "%s; use it with --set sensing.calibration=%[1]s", r.Path)

	if len(r.Gains) > 0 {
		fmt.Fprintln(w, "\n gain dB  peak dBFS  leakage dB  residual dB  weakest PU dB")
	}
	for _, g := range r.Gains {
		weakest := "none"
		if g.WeakestPUDB != nil {
			weakest = fmt.Sprintf("%.1f", *g.WeakestPUDB)
		}
		fmt.Fprintf(w, "%8.1f %10.1f %11.1f %12.2f %14s\n", g.GainDB, g.PeakDBFS, g.LeakageDB, g.ResidualDB, weakest)
	}
}
