package roc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/internal/tools/offline/sense"
	"github.com/fdmacd/fdmacd/radio/loopback"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// maxNoiseSamples of a recording are used. They are held in memory, 8 bytes each.
	maxNoiseSamples = 1 << 25
	// leastWindows in a recording say anything at all about a probability.
	leastWindows = 5

	// A block with burstRatio times the floor's power is a signal, and guardBlocks on each side
	// are left out with it. The detector has no say in this: to leave out whatever it finds would
	// remove its false alarms.
	burstRatio  = 2
	guardBlocks = 4
)

// recorded is the noise of a recording. Each of its windows is used once in a pass.
type recorded struct {
	shared layout
	noise  *held
	user   loopback.Primary
	seed   uint64
}

func replay(ctx context.Context, p *Plan) (scene, error) {
	switch {
	case p.Transmitting:
		return nil, refuse("--transmitting needs the simulated channel, and --noise replaces it; use one or the other")
	case p.Settings.Primary.Fading != config.FadingNone:
		return nil, refuse("primary.fading needs the simulated channel, and --noise replaces it; set primary.fading=none")
	}
	noise, err := hold(ctx, p.Noise)
	if err != nil {
		return nil, err
	}
	scanner, err := sense.Learn(ctx, p.Settings, noise, nil)
	if err != nil && ctx.Err() == nil {
		return nil, refuse("%s: %s", p.NoiseName, strings.TrimPrefix(err.Error(), sense.ErrUsage.Error()+": "))
	} else if err != nil {
		return nil, err
	}

	c := p.Settings.Clone()
	c.Radio.SampleRate, c.Primary.Enabled = config.Hertz(noise.info.SampleRateHz), true
	cfg := wiring.Sensor(c, wiring.Known{})
	cfg.Quiet = scanner.NoiseTracker()
	r := &recorded{noise: noise, seed: p.Seed, shared: layout{
		settings: c, sensor: sensor.New(cfg).Report(), label: sensing.Quiet, shape: scanner.NoiseShape(),
		noTheory: "recorded noise is not white and steady", warnings: scanner.Warnings,
	}}
	if r.shared.window, err = p.windowSamples(c); err != nil {
		return nil, err
	}
	if r.user, err = wiring.Primary(c, p.Log); err != nil {
		return nil, err
	}
	if err := r.findWindows(ctx, p); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *recorded) layout() *layout { return &r.shared }

// findWindows lays the trials side by side over the parts of the recording that are free of bursts.
func (r *recorded) findWindows(ctx context.Context, p *Plan) error {
	l := &r.shared
	block := l.settings.Timing().Block
	spoilt := make([]bool, int64(len(r.noise.samples))/block)
	err := r.play(ctx, nil, math.Inf(-1), func(b frontend.Block) {
		if b.Label == sensing.Quiet && b.Energy < burstRatio*l.floor().Power*float64(b.Samples()) {
			return
		}
		for i := max(b.Start/block-guardBlocks, 0); i < min(roundUp(b.End, block)/block+guardBlocks, int64(len(spoilt))); i++ {
			spoilt[i] = true
		}
	})
	if err != nil {
		return err
	}
	var run, leftOut int64
	for i, bad := range spoilt {
		run += block
		switch {
		case bad:
			run, leftOut = 0, leftOut+1
		case run >= l.window:
			l.starts, run = append(l.starts, int64(i+1)*block-run), 0
		}
	}

	found := &Recording{
		Name: p.NoiseName, Windows: len(l.starts), Seconds: l.settings.Seconds(int64(len(r.noise.samples))),
		BurstShare: float64(leftOut) / float64(max(len(spoilt), 1)),
	}
	if found.Windows < leastWindows {
		return refuse("%s holds %d windows of %s, and it takes %d: it lasts %s, of which %.0f%% is bursts or gaps; give a shorter --window, or a longer recording",
			found.Name, found.Windows, formatSeconds(l.settings.Seconds(l.window)), leastWindows, formatSeconds(found.Seconds), 100*found.BurstShare)
	}
	if p.Noise.Info().Samples > maxNoiseSamples {
		l.warnings = append(l.warnings, fmt.Sprintf("only the first %d samples of the recording are used", maxNoiseSamples))
	}
	if found.Windows < p.Trials {
		l.warnings = append(l.warnings, fmt.Sprintf("the recording holds only %d windows, so there are that many trials and not %d; a shorter --window gives more", found.Windows, p.Trials))
	}
	l.starts, l.recording = l.starts[:min(found.Windows, p.Trials)], found
	return nil
}

func (r *recorded) play(ctx context.Context, starts []int64, snrDB float64, visit func(frontend.Block)) error {
	l := &r.shared
	source, err := r.user.Source(r.seed)
	if err != nil {
		return wiring.Refuse("primary.waveform", string(l.settings.Primary.Waveform), err.Error(), "primary.waveform=qpsk")
	}
	power := float32(l.floor().Power * dsp.PowerRatio(snrDB))
	cfg := wiring.FrontEnd(l.settings)
	cfg.Cancel, cfg.Unbounded = false, strings.HasPrefix(r.noise.info.Datatype, "cf")
	blocks := cutter{front: frontend.New(cfg, nil), window: l.window, starts: starts}

	heard, signal := make([]complex64, cfg.Block), make([]complex64, cfg.Block)
	now := int64(0)
	for noise := range slices.Chunk(r.noise.samples, int(cfg.Block)) {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		x := heard[:copy(heard, noise)]
		if power > 0 && len(blocks.starts) > 0 && now >= blocks.starts[0] {
			if now == blocks.starts[0] {
				source.Begin()
			}
			n := min(int64(len(x)), blocks.starts[0]+l.window-now)
			source.Fill(signal[:n], power)
			dsp.AddScaled(x[:n], signal[:n], 1)
		}
		blocks.front.Clean(now, x)
		now += int64(len(x))
		blocks.drain(now, visit)
	}
	return nil
}

// held is the start of a recording, in memory, so that many passes can read it at once.
type held struct {
	info    iqfile.Info
	samples []complex64
	next    int // for Read
}

func hold(ctx context.Context, in iqfile.Source) (*held, error) {
	const readSamples = 1 << 16
	h := &held{info: in.Info(), samples: make([]complex64, min(in.Info().Samples, maxNoiseSamples))}
	in.Rewind()
	read := 0
	for read < len(h.samples) && ctx.Err() == nil {
		n, err := in.Read(h.samples[read:min(read+readSamples, len(h.samples))])
		read += n
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	h.samples, h.info.Samples = h.samples[:read], int64(read)
	return h, context.Cause(ctx)
}

func (h *held) Info() iqfile.Info { return h.info }
func (h *held) Rewind()           { h.next = 0 }

func (h *held) Read(dst []complex64) (int, error) {
	if h.next == len(h.samples) {
		return 0, io.EOF
	}
	n := copy(dst, h.samples[h.next:])
	h.next += n
	return n, nil
}
