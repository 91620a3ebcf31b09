package cancel

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/outfile"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

// ResidualStem returns the stem of the recording that a name stands for, or why SaveResidual
// could not write it.
func ResidualStem(name string) (string, error) {
	const meta, data = ".sigmf-meta", ".sigmf-data"
	stem := strings.TrimSuffix(strings.TrimSuffix(name, meta), data)
	if _, base := filepath.Split(stem); base == "" || base == "." || base == ".." || strings.EqualFold(filepath.Ext(base), ".sigmf") {
		return "", errors.New("want a name such as residual, for the files residual.sigmf-meta and residual.sigmf-data")
	}
	return stem, cmp.Or(outfile.Check(stem+meta), outfile.Check(stem+data), iqfile.Finished(stem))
}

// SaveResidual writes all of rx, less leakage and DC, as a SigMF recording with the same
// length, timing and scale. The sources must still be open. An earlier recording is replaced
// only once the new one is whole.
func (r *Result) SaveResidual(stem string, meta iqfile.Metadata) error {
	if err := r.saveResidual(stem, meta); err != nil {
		return fmt.Errorf("cannot save the residual as %s: %w", stem, err)
	}
	return nil
}

func (r *Result) saveResidual(stem string, meta iqfile.Metadata) (err error) {
	dir := filepath.Dir(stem)
	scratch, err := os.MkdirTemp(dir, ".residual")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	pending := filepath.Join(scratch, filepath.Base(stem))
	w, err := iqfile.Create(pending, meta)
	if err != nil {
		return err
	}
	if err := errors.Join(r.writeResidual(w), w.Close()); err != nil {
		return err
	}
	return iqfile.Move(pending, dir)
}

func (r *Result) writeResidual(w *iqfile.Writer) error {
	p := &r.pair
	// The canceller that was scored has reached the end, and cannot go back.
	c, err := canceller.Fit(&training{pair: p, within: r.trained})
	if err != nil {
		return cmp.Or(p.tx.err, p.rx.err, err)
	}
	sent := span{p.aligned.from + p.offset, p.aligned.to + p.offset}
	d, turnBack := newDriver(p, c, 0, sent), dsp.NewMixer(r.cyclesPerSample)
	var rx, after [blockSamples]complex64
	for at := int64(0); at < p.rx.length; at += blockSamples {
		residual := after[:min(blockSamples, p.rx.length-at)]
		d.process(at, rx[:len(residual)], residual)
		if p.mixer != nil { // so that other signals keep their frequencies
			turnBack.Mix(residual, residual, at)
		}
		for i, v := range residual {
			residual[i] = complex64(complex128(v) * complex(p.rx.unit, 0))
		}
		if err := cmp.Or(p.tx.err, p.rx.err, w.Write(residual)); err != nil {
			return err
		}
	}
	if p.aligned.from > 0 {
		markUncancelled(w, span{0, sent.from})
	}
	if p.aligned.to < p.tx.length {
		markUncancelled(w, span{sent.to, p.rx.length})
	}
	return nil
}

func markUncancelled(w *iqfile.Writer, s span) {
	if s.len() > 0 {
		w.Annotate(iqfile.Annotation{Start: s.from, Count: s.to - s.from, Label: "not cancelled", Comment: "the recordings are not aligned here", Rank: iqfile.Fault})
	}
}
