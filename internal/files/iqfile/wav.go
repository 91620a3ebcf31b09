package iqfile

import (
	"errors"
	"fmt"
	"io"
	"math"
)

const (
	// A WAV file starts with "RIFF", a size and "WAVE". A chunk starts with a name and a size.
	wavHeaderBytes, chunkHeaderBytes = 12, 8
	// maxChunks is the most that may come before the samples.
	maxChunks = 1024

	// The encodings of a fmt chunk. An extensible one gives the real encoding further on.
	wavInteger, wavFloat, wavExtensible = 1, 3, 0xfffe
)

type wavEncoding struct{ tag, bits uint16 }

var formatOfWAV = map[wavEncoding]string{
	{wavInteger, 8}: "cu8", {wavInteger, 16}: "ci16", {wavInteger, 32}: "ci32",
	{wavFloat, 32}: "cf32", {wavFloat, 64}: "cf64",
}

// isWAV goes by the first bytes, whatever the name. RF64 is the form for over 4 GiB.
func isWAV(file io.ReaderAt) bool {
	var head [wavHeaderBytes]byte
	_, err := file.ReadAt(head[:], 0)
	return err == nil && (string(head[:4]) == "RIFF" || string(head[:4]) == "RF64") && string(head[8:]) == "WAVE"
}

// readWAV finds the samples of a WAV file, whose left channel is I and whose right is Q.
func readWAV(file io.ReaderAt, size int64) (*layout, extent, error) {
	var (
		l        *layout
		longSize int64 // of the samples, if the file is RF64
		buffer   [chunkHeaderBytes + 26]byte
	)
	at := int64(wavHeaderBytes)
	for range maxChunks {
		n, err := file.ReadAt(buffer[:], at)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, extent{}, err
		}
		if n < chunkHeaderBytes {
			return nil, extent{}, errors.New("the WAV file ends before its samples: copy or record it again")
		}
		chunk := extent{at + chunkHeaderBytes, int64(le.Uint32(buffer[4:]))}
		body := buffer[chunkHeaderBytes:min(int64(n), chunkHeaderBytes+chunk.size)]
		switch string(buffer[:4]) {
		case "ds64":
			if len(body) >= 16 {
				longSize = int64(min(le.Uint64(body[8:]), math.MaxInt64))
			}
		case "fmt ":
			if l, err = wavLayout(body); err != nil {
				return nil, extent{}, err
			}
		case "data":
			if l == nil {
				return nil, extent{}, errors.New("the WAV file has no fmt chunk before its samples, so their type is unknown")
			}
			return l, l.wavSamples(chunk, longSize, size-chunk.offset), nil
		}
		at = chunk.offset + chunk.size + chunk.size%2 // Chunks are padded to an even size.
	}
	return nil, extent{}, fmt.Errorf("the WAV file has no samples in its first %d chunks", maxChunks)
}

// wavLayout reads the start of a fmt chunk.
func wavLayout(body []byte) (*layout, error) {
	if len(body) < 16 {
		return nil, errors.New("the WAV file's fmt chunk is cut short")
	}
	encoding := wavEncoding{tag: le.Uint16(body), bits: le.Uint16(body[14:])}
	if encoding.tag == wavExtensible && len(body) >= 26 {
		encoding.tag = le.Uint16(body[24:])
	}
	if channels := le.Uint16(body[2:]); channels != 2 {
		return nil, fmt.Errorf("the WAV file must have two channels, I and Q, and has %d: record the baseband, not the audio", channels)
	}
	name, known := formatOfWAV[encoding]
	if !known {
		return nil, fmt.Errorf("the WAV file has %d-bit samples in encoding %d: convert it to integers of 8, 16 or 32 bits, or to floats", encoding.bits, encoding.tag)
	}
	dt, err := parseDatatype(name)
	return &layout{datatype: dt, channels: 1, info: Info{SampleRateHz: float64(le.Uint32(body[4:]))}}, err
}

// wavSamples corrects the size of a data chunk, after whose header the file has left bytes.
// A recorder writes that size last, so one that was killed leaves a zero or a guess.
func (l *layout) wavSamples(data extent, longSize, left int64) extent {
	switch {
	case data.size == math.MaxUint32 && longSize > 0:
		data.size = longSize
	case data.size == 0, data.size == math.MaxUint32, left > math.MaxUint32:
		l.warn("the WAV header does not give the true length: reading to the end of the file")
		data.size = left
	}
	if data.size > left {
		l.warn("the WAV file is cut short: reading the samples that are there")
		data.size = left
	}
	return data
}
