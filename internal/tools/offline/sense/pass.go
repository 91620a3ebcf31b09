package sense

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// readSamples is about how much is read at a time.
	readSamples = 16384
	// leadSamples is how far what was sent is kept ahead of what is heard: enough for the
	// canceller's earliest tap, the guard before a burst, and a run of zeros.
	leadSamples = 128
)

// pass is one reading of the recording, by a new front end and listener.
type pass struct {
	*Scanner
	listener *station.Listener
	front    *frontend.FrontEnd
	block    int64
	peak     float32 // the largest finite I or Q
	learning bool
}

func (s *Scanner) newPass(cfg sensor.Config, learning bool) *pass {
	front := wiring.FrontEnd(&s.settings)
	front.Cancel, front.Unbounded = front.Cancel && s.tx != nil, s.unbounded
	front.Canceller.AheadSamples = 2*front.Block + leadSamples
	var frames frontend.Frames
	if s.tx != nil {
		frames = unread{}
	}
	return &pass{Scanner: s, listener: station.NewListener(cfg, !learning), front: frontend.New(front, frames), block: front.Block, learning: learning}
}

// unread lets the front end mark other nodes' frames, without the work of decoding them.
type unread struct{}

func (unread) Wants(phy.Header, []byte) bool { return false }
func (unread) Frame(*phy.Frame)              {}

// visitor is given each block once the sensor has weighed it.
type visitor func(b sensing.Block, clipped bool) error

func (p *pass) run(ctx context.Context, visit visitor) error {
	p.rx.Rewind()
	var own *bursts
	if p.tx != nil {
		p.tx.Rewind()
		own = &bursts{in: p.tx, out: p.front, buffer: make([]complex64, p.block+leadSamples)}
	}
	buffer := make([]complex64, max(readSamples/p.block, 1)*p.block)
	for now := int64(0); ; {
		n, err := p.rx.Read(buffer)
		if errors.Is(err, io.EOF) {
			p.front.Deafen()
			if own != nil && p.front.Settled() < now {
				// The last samples may be a frame that is cut off before its header.
				p.front.Mark(frontend.Neighbour, p.front.Settled(), now)
			}
			return p.weigh(now, visit)
		}
		if err = cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
		for x := range slices.Chunk(buffer[:n], int(p.block)) {
			start := now
			now += int64(len(x))
			if own != nil {
				if err := own.feed(now + leadSamples); err != nil {
					return err
				}
			}
			if peak := dsp.Peak(x); peak > p.peak && peak < math.MaxFloat32 {
				p.peak = peak
			}
			p.listener.Hear(p.front, start, x)
			p.front.Refit()
			if err := p.weigh(p.front.Ripe(now), visit); err != nil {
				return err
			}
		}
	}
}

// weigh gives the sensor the blocks up to limit.
func (p *pass) weigh(limit int64, visit visitor) error {
	for {
		b, ok := p.front.Next(limit)
		if !ok {
			return nil
		}
		if b.Label == sensing.Own && p.ownAsQuiet && !p.front.Untrained() {
			b.Label = sensing.Quiet
		}
		// Noise at a low gain must neither be learnt, nor pull down the floor that was.
		switch {
		case b.Label != sensing.Quiet:
		case p.learning && holds(p.lowGain.unsettled, b.Start):
			b.Label, b.Energy = sensing.Skipped, 0
		case holds(p.lowGain.spans, b.Start):
			b.Energy = max(b.Energy, p.lowGain.floor*float64(b.Samples()))
		}
		p.listener.Observe(b)
		if err := visit(b.Block, b.Cause == frontend.Lost); err != nil {
			return err
		}
	}
}

// sensed reports whether the detector could have seen a primary user in a block.
func sensed(b sensing.Block, r *sensor.Report) bool {
	if r.Failed != "" {
		return false
	}
	if b.Label == sensing.Own {
		return r.Mode == mac.FullDuplex && r.Floors.Own.Power > 0
	}
	return b.Label == sensing.Quiet && b.Energy > 0 && r.Floors.Quiet.Power > 0
}
