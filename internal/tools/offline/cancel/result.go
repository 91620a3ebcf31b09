package cancel

import (
	"fmt"
	"io"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/tools/chart"
)

// A Result holds the scores. All powers leave out DC.
type Result struct {
	CancellationDB       float64 `json:"cancellation_db"`
	StaticCancellationDB float64 `json:"static_cancellation_db"` // with no tracking of gain and DC
	LeakageFound         bool    `json:"leakage_found"`
	DelaySamples         float64 `json:"delay_samples"` // 0 if no leakage was found
	LeakageDBFS          float64 `json:"leakage_dbfs"`
	ResidualDBFS         float64 `json:"residual_dbfs"`
	FittedSamples        int64   `json:"fitted_samples"`
	ScoredSamples        int64   `json:"scored_samples"`
	SilentSamples        int64   `json:"silent_samples"` // left out because tx is silent
	// CarrierOffsetHz was taken out of rx. It is 0 until CountInFile gives the sample rate.
	CarrierOffsetHz float64 `json:"carrier_offset_hz,omitempty"`

	alignment
	pair                  pair
	trained               span // of rx, what the canceller was fitted on
	dropped               gaps
	cells                 cellLevels
	measured              span    // of rx
	cyclesPerSample       float64 // the carrier offset
	before, static, after meter
}

// CountInFile converts the numbers of samples from those of a channel to those of its file,
// and the carrier offset to hertz.
func (r *Result) CountInFile(info iqfile.Info) {
	r.CarrierOffsetHz = r.cyclesPerSample * info.SampleRateHz
	r.DelaySamples = info.FileSamples(r.DelaySamples)
	for _, n := range []*int64{&r.FittedSamples, &r.ScoredSamples, &r.SilentSamples, &r.first.at, &r.first.by, &r.lostAt, &r.measured.from, &r.measured.to, &r.dropped.samples, &r.dropped.firstAt, &r.cells.highestAt} {
		*n = info.FileSample(*n)
	}
}

// Warnings say why the result may not be what the user meant to measure.
func (r *Result) Warnings() (list []string) {
	warn := func(format string, args ...any) { list = append(list, fmt.Sprintf(format, args...)) }
	if r.slips > 0 {
		how := "once,"
		if r.slips > 1 {
			how = fmt.Sprintf("%d times, first", r.slips)
		}
		warn("the alignment breaks %s near sample %d of --rx, where the delay changes by %+d samples, as when a radio loses some; samples %d to %d were measured",
			how, r.first.at, r.first.by, r.measured.from, r.measured.to)
	}
	if r.lostAt > 0 {
		warn("the alignment breaks near sample %d of --rx, and --tx is not found again: over %d samples were lost there, or another signal covers the rest; cut the recordings before it", r.lostAt, maxOffsetSamples)
	}
	if r.dropped.samples > 0 {
		warn("--rx holds only zeros for %d samples while --tx is active, first at sample %d, as when a recorder fills in for dropped samples; they were left out", r.dropped.samples, r.dropped.firstAt)
	}
	if excess := r.cells.excessDB(); excess >= outburstDB && r.LeakageFound && r.lostAt == 0 {
		warn("most of the residual comes from a short part of the scored samples, worst near sample %d of --rx: samples were lost there, or another signal covers it; elsewhere the cancellation is about %.0f dB",
			r.cells.highestAt, r.CancellationDB+excess)
	}
	if r.cyclesPerSample != 0 {
		offset := fmt.Sprintf("%.3g cycles a sample", r.cyclesPerSample)
		if r.CarrierOffsetHz != 0 {
			offset = fmt.Sprintf("%.4g Hz", r.CarrierOffsetHz)
		}
		warn("the oscillators of --tx and --rx are %s apart: that was taken out first, which the daemon does not do; give both one reference", offset)
	}
	switch {
	case !r.LeakageFound:
		warn("no trace of --tx found in --rx, up to %d samples earlier or later", maxOffsetSamples)
	// Recordings that were aligned are a fraction apart either way, and lost samples explain a lead.
	case r.DelaySamples <= -1 && r.slips == 0:
		warn("the leakage comes %.1f samples before it was sent: --tx and --rx are swapped, unless --rx began later", -r.DelaySamples)
	}
	return list
}

// WriteText writes the result for people.
func (r *Result) WriteText(w io.Writer) {
	fmt.Fprintf(w, "cancellation  %.2f dB (%.2f dB without tracking of gain and DC)\n", r.CancellationDB, r.StaticCancellationDB)
	if r.LeakageFound {
		fmt.Fprintf(w, "delay         %.2f samples\n", r.DelaySamples)
	} else {
		fmt.Fprintln(w, "delay         unknown: no leakage found")
	}
	fmt.Fprintf(w, "leakage       %.2f dBFS\nresidual      %.2f dBFS\n", r.LeakageDBFS, r.ResidualDBFS)
	fmt.Fprintf(w, "samples       fitted on %d, scored on the next %d", r.FittedSamples, r.ScoredSamples)
	if r.SilentSamples > 0 {
		fmt.Fprintf(w, "; %d left out because tx is silent", r.SilentSamples)
	}
	fmt.Fprintln(w)
}

// Plot draws the spectra of the scored samples. A sample rate of 0 is unknown.
func (r *Result) Plot(page chart.Page, path string, sampleRateHz float64) error {
	width, label := sampleRateHz/1e6, "Frequency (MHz)"
	if sampleRateHz == 0 {
		width, label = 1, "Frequency (cycles a sample)"
	}
	x := make([]float64, spectrumBins)
	for i := range x {
		x[i] = (float64(i)/spectrumBins - 0.5) * width
	}
	return page.Save(path, chart.Panel{
		Title:  fmt.Sprintf("Self-interference cancelled by %.1f dB", r.CancellationDB),
		XLabel: label,
		YLabel: fmt.Sprintf("Power in each of %d bins (dBFS)", spectrumBins),
		Series: []chart.Series{
			{Name: "received", X: x, Y: r.before.spectrumDBFS()},
			{Name: "cancelled, without tracking", X: x, Y: r.static.spectrumDBFS(), Style: chart.Dashed},
			{Name: "cancelled", X: x, Y: r.after.spectrumDBFS()},
		},
	})
}
