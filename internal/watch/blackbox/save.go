package blackbox

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/files/record"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
)

// Saved names the two recordings of a snapshot.
type Saved struct {
	RX      string `json:"rx"`
	TX      string `json:"tx"`
	Samples int64  `json:"samples"`
}

type outcome struct {
	Saved
	err error
}

// Save saves the recent samples now. Any goroutine may call it, once the run has been built.
func (b *Box) Save() (Saved, error) {
	if b.ring == nil {
		return Saved{}, errors.New("no recent samples are kept; try snapshot.length=200ms")
	}
	reply := make(chan outcome, 1)
	select {
	case b.commands <- reply:
		o := <-reply
		return o.Saved, o.err
	case <-b.stop:
		return Saved{}, network.ErrEnded
	}
}

// snapshot saves the ring, and logs the outcome.
func (b *Box) snapshot(cause string) (Saved, error) {
	b.made++
	dir := cmp.Or(b.cfg.Snapshot.Dir, ".")
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	stem := fmt.Sprintf("fdmacd-%s-%d-node%d", time.Now().UTC().Format("20060102T150405.000Z"), b.made, b.who.Number)
	held, err := b.save(dir, stem, cause)
	if err != nil {
		b.log.Error("the recent samples were not saved", "trigger", cause, "dir", dir, "cause", err)
		return Saved{}, fmt.Errorf("the recent samples were not saved: %w", err)
	}
	saved := Saved{RX: filepath.Join(dir, stem+"-rx"), TX: filepath.Join(dir, stem+"-tx"), Samples: held.end - held.start}
	b.log.Info("saved the recent samples", "trigger", cause, "samples", saved.Samples, "rx", saved.RX, "tx", saved.TX)
	return saved, nil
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
	recorder, err := wiring.Recorder(b.inForce.Load(), b.seed, record.Options{Dir: dir, Lossless: true, Excerpt: &excerpt})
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
