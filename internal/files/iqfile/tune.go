package iqfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/resample"
)

// tunerSamples are read from the recording at a time.
const tunerSamples = 8192

// Source is a recording that can be read more than once, as a Reader can.
type Source interface {
	Info() Info
	Read(dst []complex64) (int, error)
	Rewind()
}

// Tuning picks a channel out of a recording, in the order of its fields. The zero value
// leaves the recording as it is.
type Tuning struct {
	SwapIQ bool
	// OffsetHz is the channel's centre less the recording's.
	OffsetHz float64
	// BandwidthHz, unless 0, is the channel's width, and so its sample rate.
	BandwidthHz float64
	// MarkClipped turns clipped integer samples into NaN before they are shifted or
	// filtered, which would hide that they had clipped.
	MarkClipped bool
}

// Tune returns a channel of a recording, from its start and in constant memory. Reading
// either moves the other. Its errors match ErrUsage.
func Tune(in Source, t Tuning) (Source, error) {
	in.Rewind()
	info := in.Info()
	if t.BandwidthHz == info.SampleRateHz {
		t.BandwidthHz = 0
	}
	if err := t.check(info.SampleRateHz); err != nil {
		return nil, usageError{err}
	}
	moved := t.OffsetHz != 0 || t.BandwidthHz != 0
	if !moved && !t.SwapIQ {
		return in, nil
	}
	c := &channel{in: in, info: info, swap: t.SwapIQ, markClipped: t.MarkClipped && moved && !strings.HasPrefix(info.Datatype, "cf")}
	if t.OffsetHz != 0 {
		c.mixer = dsp.NewMixer(-t.OffsetHz / info.SampleRateHz)
		if info.FrequencyHz != 0 {
			c.info.FrequencyHz += t.OffsetHz
		}
	}
	if t.BandwidthHz == 0 {
		return c, nil
	}
	if math.Abs(t.OffsetHz)+t.BandwidthHz/2 > info.SampleRateHz/2 {
		c.info.Warnings = append(slices.Clip(info.Warnings), "the channel reaches past the edge of the recording, and takes in some of the opposite edge")
	}
	resampler, err := resample.New(info.SampleRateHz, t.BandwidthHz)
	if err != nil {
		return nil, usageError{fmt.Errorf("--bandwidth is too narrow: %w", err)}
	}
	n := &narrowed{in: c, info: c.info, resampler: resampler}
	n.info.SampleRateHz, n.info.FileRateHz = t.BandwidthHz, info.SampleRateHz
	n.info.Samples = int64(math.Ceil(float64(info.Samples) / n.info.FileSamples(1)))
	return n, nil
}

func (t Tuning) check(rateHz float64) error {
	switch {
	case t.OffsetHz == 0 && t.BandwidthHz == 0:
	case rateHz == 0:
		return errors.New("--bandwidth and --offset need the recording's sample rate, which it does not state: give --sample-rate")
	case t.BandwidthHz > rateHz:
		return fmt.Errorf("a --bandwidth of %.10g Hz is more than the recording's sample rate of %.10g Hz", t.BandwidthHz, rateHz)
	case !(math.Abs(t.OffsetHz) <= rateHz/2):
		return fmt.Errorf("an --offset of %.10g Hz is outside the recording, which reaches %.10g Hz to each side of its centre", t.OffsetHz, rateHz/2)
	}
	return nil
}

// channel is a recording with the wanted channel at its centre.
type channel struct {
	in                Source
	info              Info
	swap, markClipped bool
	mixer             *dsp.Mixer // nil without an offset
	at                int64
}

func (c *channel) Info() Info { return c.info }

func (c *channel) Rewind() {
	c.in.Rewind()
	c.at = 0
}

func (c *channel) Read(dst []complex64) (int, error) {
	n, err := c.in.Read(dst)
	x := dst[:n]
	if c.swap {
		for i, v := range x {
			x[i] = complex(imag(v), real(v))
		}
	}
	if c.markClipped && dsp.Peak(x) >= dsp.ClipLevel {
		for i := range x {
			if dsp.Peak(x[i:i+1]) >= dsp.ClipLevel {
				x[i] = complex(float32(math.NaN()), 0)
			}
		}
	}
	if c.mixer != nil {
		c.mixer.Mix(x, x, c.at)
	}
	c.at += int64(n)
	return n, err
}

// narrowed is a recording at a lower sample rate.
type narrowed struct {
	in        Source
	info      Info
	resampler *resample.Resampler
	buffer    [tunerSamples]complex64
	pending   []complex64 // the part of buffer that the resampler has yet to take
	at        int64
}

func (n *narrowed) Info() Info { return n.info }

func (n *narrowed) Rewind() {
	n.in.Rewind()
	n.resampler.Reset()
	n.pending, n.at = nil, 0
}

func (n *narrowed) Read(dst []complex64) (total int, err error) {
	if n.at == n.info.Samples {
		return 0, io.EOF
	}
	dst = dst[:min(int64(len(dst)), n.info.Samples-n.at)]
	for total < len(dst) && err == nil {
		if len(n.pending) == 0 {
			err = n.refill()
		}
		written, taken := n.resampler.Process(dst[total:], n.pending)
		total, n.pending = total+written, n.pending[taken:]
	}
	n.at += int64(total)
	return total, err
}

// refill follows the recording with zeros, which bring its last samples out of the filter.
func (n *narrowed) refill() error {
	count, err := n.in.Read(n.buffer[:])
	if errors.Is(err, io.EOF) {
		clear(n.buffer[:])
		count, err = len(n.buffer), nil
	}
	n.pending = n.buffer[:count]
	return err
}

// FileSamples converts a time or a length from a channel's samples to the file's.
func (i Info) FileSamples(n float64) float64 {
	if i.FileRateHz == 0 {
		return n
	}
	return n * i.FileRateHz / i.SampleRateHz
}

// FileSample is FileSamples for whole samples.
func (i Info) FileSample(n int64) int64 { return int64(math.Round(i.FileSamples(float64(n)))) }
