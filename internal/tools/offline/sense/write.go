package sense

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// WriteJSON scans, and writes one object: the "busy" list as it is found, and then the
// keys of the Summary and the origin. If reading fails or ctx ends, it closes the object and
// returns the error.
func (s *Scanner) WriteJSON(ctx context.Context, w io.Writer, origin summary.Origin) error {
	out, separator, closer := bufio.NewWriter(w), "", "]"
	fmt.Fprint(out, "{\n  \"busy\": [")
	totals, err := s.Scan(ctx, func(span Busy) error {
		text, err := json.Marshal(span)
		_, writeErr := fmt.Fprintf(out, "%s\n    %s", separator, text)
		separator, closer = ",", "\n  ]"
		return cmp.Or(err, writeErr)
	})
	keys, encodeErr := json.MarshalIndent(struct {
		Summary
		summary.Origin
	}{totals, origin}, "", "  ")
	if encodeErr != nil {
		return cmp.Or(err, encodeErr)
	}
	fmt.Fprintf(out, "%s,%s\n", closer, keys[len("{"):])
	return cmp.Or(err, out.Flush())
}

// WriteText is WriteJSON for people: a line for each busy span, and then the totals.
func (s *Scanner) WriteText(ctx context.Context, w io.Writer) error {
	out, spans, perMilli := bufio.NewWriter(w), 0, s.fileRateHz()/1e3
	totals, err := s.Scan(ctx, func(span Busy) error {
		spans++
		if spans == 1 {
			fmt.Fprintf(out, "%12s %12s %12s %12s\n", "START", "SAMPLES", "START (ms)", "LENGTH (ms)")
		}
		fmt.Fprintf(out, "%12d %12d %12.2f %12.2f", span.Start, span.Samples, float64(span.Start)/perMilli, float64(span.Samples)/perMilli)
		if span.Signal != nil {
			fmt.Fprintf(out, "  %v", span.Signal)
		}
		fmt.Fprintln(out)
		return out.Flush()
	})
	if spans > 0 {
		fmt.Fprintln(out)
	}
	fmt.Fprintf(out, "Busy spans  %d, with %.1f%% of the samples; another %.1f%% could not be sensed\n", spans, 100*totals.BusyShare, 100*totals.UnsensedShare)
	fmt.Fprintf(out, "Noise       %.2f dBFS, with %.1f times the variance of white noise\n", totals.NoiseDBFS, totals.Spread)
	if totals.ResidualDB != nil {
		fmt.Fprintf(out, "Residual    %.2f dB over the noise while transmitting\n", *totals.ResidualDB)
	}
	fmt.Fprintf(out, "Weakest PU  %.1f dB can be protected; the detector looked for %.1f dB\n", totals.WeakestDB, totals.DesignDB)
	return cmp.Or(err, out.Flush())
}
