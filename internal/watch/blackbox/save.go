package blackbox

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/files/record"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
)

// snapshot saves the ring, and logs the outcome. A failure never ends the run.
func (b *Box) snapshot(cause string) {
	b.made++
	dir := cmp.Or(b.cfg.Snapshot.Dir, ".")
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	stem := fmt.Sprintf("fdmacd-%s-%d-node%d", time.Now().UTC().Format("20060102T150405.000Z"), b.made, b.who.Number)
	held, err := b.save(dir, stem, cause)
	if err != nil {
		b.log.Error("the recent samples were not saved", "trigger", cause, "dir", dir, "cause", err)
		return
	}
	b.log.Info("saved the recent samples", "trigger", cause, "samples", held.end-held.start,
		"rx", filepath.Join(dir, stem+"-rx"), "tx", filepath.Join(dir, stem+"-tx"))
}

func (b *Box) save(dir, stem, cause string) (span, error) {
	r := b.ring
	held := r.take()
	defer r.release()
	if held.end <= held.start {
		return held, errors.New("the ring is empty: the run has only begun, or a snapshot was just saved")
	}
	excerpt := iqfile.Excerpt{Cause: cause, FirstSample: held.start}
	if b.who.Alone {
		excerpt.FirstSample -= r.origin
	}
	recorder, err := wiring.Recorder(b.cfg, b.seed, record.Options{Dir: dir, Lossless: true, Excerpt: &excerpt})
	if err != nil {
		return held, err
	}
	recorder.SetOrigin(held.start)
	rx, rxErr := recorder.Track(stem+"-rx", record.RX)
	tx, txErr := recorder.Track(stem+"-tx", record.TX)
	if err := cmp.Or(rxErr, txErr); err != nil {
		return held, errors.Join(err, recorder.Close(0))
	}
	for _, gap := range r.gaps {
		rx.Lost(gap.start, gap.end)
	}
	r.rx.read(held.start, held.end, rx.Write)
	r.tx.read(held.start, held.end, tx.Write)
	return held, cmp.Or(recorder.Close(held.end-held.start), recorder.Err())
}
