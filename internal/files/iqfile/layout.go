package iqfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// extent is a range of bytes in a file.
type extent struct{ offset, size int64 }

// capture is a run of samples that may follow a header.
type capture struct{ start, headerBytes int64 }

// layout says how a dataset's bytes become samples.
type layout struct {
	datatype      datatype
	channels      int64
	trailingBytes int64
	captures      []capture // by start, counted from the dataset's first sample
	info          Info
}

func (l *layout) warn(format string, args ...any) {
	l.info.Warnings = append(l.info.Warnings, fmt.Sprintf(format, args...))
}

// stride is the number of bytes from one sample of a channel to its next.
func (l *layout) stride() int64 { return l.channels * int64(l.datatype.sampleBytes()) }

func (m *metadata) layout() (*layout, error) {
	dt, err := parseDatatype(m.Global.Datatype)
	if err != nil {
		return nil, err
	}
	var p numbers
	l := &layout{
		datatype:      dt,
		channels:      p.count("core:num_channels", m.Global.Channels, 1),
		trailingBytes: p.count("core:trailing_bytes", m.Global.TrailingBytes, 0),
		info:          Info{SampleRateHz: p.hertz("core:sample_rate", m.Global.SampleRate, 0)},
	}
	if l.channels < 1 || l.channels > maxChannels {
		p.refuse("core:num_channels", m.Global.Channels, fmt.Sprintf("from 1 to %d", maxChannels))
	}
	if l.channels > 1 {
		l.warn("the recording has %d channels: reading the first", l.channels)
	}
	if dt.component.bytes > 1 && m.Global.Datatype+"_le" == dt.name {
		l.warn("the datatype %s has no byte order: assuming little-endian", m.Global.Datatype)
	}
	l.addCaptures(m, &p)
	return l, p.err
}

func (l *layout) addCaptures(m *metadata, p *numbers) {
	var retuned, broken bool
	var skipped int64 // samples of the original stream that the dataset leaves out
	for i, c := range m.Captures {
		start := p.count("core:sample_start", c.SampleStart, 0)
		headerBytes := p.count("core:header_bytes", c.HeaderBytes, 0)
		if i > 0 && headerBytes > 0 && c.SampleStart == "" {
			p.refuse("core:sample_start", "", "given for a capture with core:header_bytes")
		}
		l.captures = append(l.captures, capture{start, headerBytes})

		hz := p.hertz("core:frequency", c.Frequency, -maxHz)
		l.info.FrequencyHz = cmp.Or(l.info.FrequencyHz, hz)
		retuned = retuned || hz != 0 && hz != l.info.FrequencyHz

		if c.GlobalIndex != "" {
			lead := p.count("core:global_index", c.GlobalIndex, 0) - start
			broken = broken || i > 0 && lead != skipped
			skipped = lead
		}
	}
	if retuned {
		l.warn("the captures are at several frequencies: reading them end to end, as if at %.0f Hz", l.info.FrequencyHz)
	}
	if broken {
		l.warn("samples are missing between the captures: reading them end to end")
	}
	slices.SortStableFunc(l.captures, func(a, b capture) int { return cmp.Compare(a.start, b.start) })

	offset := p.count("core:offset", m.Global.Offset, 0)
	if offset == 0 {
		return
	}
	l.warn("the recording starts at sample %d of a longer one (core:offset): counting from 0 at its first sample", offset)
	// SigMF calls all indices absolute under core:offset, and a capture's start relative
	// to the dataset under core:sample_start. Only a relative one can be below the offset.
	if len(l.captures) > 0 && l.captures[0].start >= offset {
		for i := range l.captures {
			l.captures[i].start -= offset
		}
	}
}

// place finds the whole samples in a dataset, and counts them in l.info.
func (l *layout) place(data extent) ([]extent, error) {
	var runs []extent
	at, left, stride := data.offset, max(data.size-l.trailingBytes, 0), l.stride()
	take := func(samples int64) {
		if samples > 0 {
			runs = append(runs, extent{at, samples * stride})
			at, left = at+samples*stride, left-samples*stride
			l.info.Samples += samples
		}
	}
	for _, c := range l.captures {
		if c.start-l.info.Samples > left/stride || c.headerBytes > left-(c.start-l.info.Samples)*stride {
			l.warn("the data ends before the capture at sample %d: the file may be cut short", c.start)
			if c.start-l.info.Samples <= left/stride {
				left = (c.start - l.info.Samples) * stride // the rest is part of a header
			}
			break
		}
		if c.headerBytes > 0 {
			take(c.start - l.info.Samples)
			at, left = at+c.headerBytes, left-c.headerBytes
		}
	}
	take(left / stride)
	if l.info.Samples == 0 {
		return nil, errors.New("the recording holds no samples: copy or record it again")
	}
	if left > 0 {
		l.warn("the last sample is cut off: ignoring its %d of %d bytes", left, stride)
	}
	return runs, nil
}
