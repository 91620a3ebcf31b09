package roc

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/fdmacd/fdmacd/config"
)

// WriteText prints the conditions, and a table for each view.
func (r *Result) WriteText(w io.Writer) {
	r.writeConditions(w)

	fmt.Fprintf(w, "\nPd against Pf%s\n", r.theoryNote())
	r.writeGrid(w, "Pf", "Pd at",
		func(p Point) string { return p.Pf.String() }, func(d Detection) string { return d.Pd.String() })

	pf := r.Configured.Pf
	fmt.Fprintf(w, "\nPd against SNR as configured, where Pf is %v; its 95%% interval is %s\n", pf, pf.interval())
	table := newTable(w)
	fmt.Fprint(table, "SNR\tPd\t95% interval\t\n")
	for _, c := range r.Curves {
		fmt.Fprintf(table, "%g dB\t%v\t%s\t\n", c.SNRdB, c.Configured.Pd, c.Configured.Pd.interval())
	}
	_ = table.Flush() // w keeps its first error

	if r.Sequential {
		fmt.Fprintf(w, "\nMean delay against mean time between false alarms, in ms%s; > marks a lower bound\n", r.theoryNote())
		r.writeGrid(w, "Between", "Delay at",
			func(p Point) string { return p.FalseAlarmTime.milliseconds() }, func(d Detection) string { return d.Delay.milliseconds() })
	}
}

func (r *Result) writeConditions(w io.Writer) {
	fmt.Fprintf(w, "Detector  %s, %s, with a design SNR of %.1f dB\n", r.Detector, r.activity(), r.DesignSNRdB)
	if len(r.Statistics) > 0 {
		fmt.Fprintf(w, "Beside it %s\n", strings.Trim(fmt.Sprint(r.Statistics), "[]"))
	}
	fmt.Fprintf(w, "Primary   %v\n", r.Primary)
	fmt.Fprintf(w, "Trials    %d for each SNR and for noise alone, of %s (%d samples)\n", r.Trials, formatSeconds(r.WindowSeconds), r.WindowSamples)
	if in := r.Recording; in != nil {
		fmt.Fprintf(w, "Noise     %s: %d windows in %s, less %.1f%% for bursts and gaps\n", in.Name, in.Windows, formatSeconds(in.Seconds), 100*in.BurstShare)
	}
	f := r.Floors
	fmt.Fprintf(w, "Floor     %.2f dBFS", f.NoiseDBFS)
	if f.ResidualDB != nil {
		fmt.Fprintf(w, ", and %.2f dB more while transmitting", *f.ResidualDB)
	}
	if f.Error > 0 {
		fmt.Fprintf(w, "; learnt to within %.2g%%, with %.1f times the variance of white noise", 100*f.Error, f.Spread)
	}
	fmt.Fprintln(w)
	if r.NoTheory != "" {
		fmt.Fprintf(w, "Theory    left out where it does not hold: %s\n", r.NoTheory)
	}
}

// writeGrid prints a row for each operating point, with a column for noise and one for each SNR.
func (r *Result) writeGrid(w io.Writer, noiseTitle, signalTitle string, noise func(Point) string, signal func(Detection) string) {
	table := newTable(w)
	fmt.Fprintf(table, "%s\t%s\t", r.Parameter, noiseTitle)
	for _, c := range r.Curves {
		fmt.Fprintf(table, "%s %g dB\t", signalTitle, c.SNRdB)
	}
	for i, p := range r.Points {
		fmt.Fprintf(table, "\n%g\t%s\t", p.Value, noise(p))
		for _, c := range r.Curves {
			fmt.Fprintf(table, "%s\t", signal(c.Points[i]))
		}
	}
	fmt.Fprintln(table)
	_ = table.Flush() // w keeps its first error
}

func newTable(w io.Writer) *tabwriter.Writer {
	return tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
}

func (r *Result) theoryNote() string {
	if r.Configured.Pf.Theory == nil {
		return ""
	}
	return ", with theory in brackets"
}

func (r *Result) activity() string {
	if r.Transmitting {
		return "transmitting"
	}
	return "silent"
}

// String names the waveform, and its fading if it has any.
func (p Primary) String() string {
	if p.Fading == config.FadingNone {
		return string(p.Waveform)
	}
	return fmt.Sprintf("%s with %s fading", p.Waveform, p.Fading)
}

// String returns the measured value, with the theory in brackets.
func (p Probability) String() string {
	if p.Theory == nil {
		return fmt.Sprintf("%.4f", p.Measured)
	}
	return fmt.Sprintf("%.4f (%.4f)", p.Measured, *p.Theory)
}

func (p Probability) interval() string { return fmt.Sprintf("%.4f to %.4f", p.Low, p.High) }

func (t *MeanTime) milliseconds() string {
	var text string
	if t.Measured != nil {
		text = threeDigits(1e3 * *t.Measured)
	} else {
		text = ">" + threeDigits(1e3**t.AtLeast)
	}
	if t.Theory != nil {
		text += " (" + threeDigits(1e3**t.Theory) + ")"
	}
	return text
}

// threeDigits writes a number to at least that precision, and with an exponent only from a million.
func threeDigits(v float64) string {
	if v >= 999 && v < 1e6 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

func formatSeconds(s float64) string {
	if s >= 1 {
		return fmt.Sprintf("%.4g s", s)
	}
	return fmt.Sprintf("%.4g ms", 1e3*s)
}
