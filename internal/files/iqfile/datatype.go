package iqfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
)

// datatype is one of SigMF's complex sample encodings.
type datatype struct {
	name      string // as SigMF spells it
	component component
	bigEndian bool
}

// component describes the I or the Q of a sample.
type component struct {
	bytes int
	least float32 // the smallest size that it can hold
	// decode converts little-endian I, Q pairs to a full scale of 1.
	decode func(dst []complex64, src []byte)
}

var le = binary.LittleEndian

// Unsigned types are centred between their two middle codes, as an RTL-SDR's are.
var components = map[string]component{
	"cf64": {8, 0, func(dst []complex64, src []byte) {
		decodePairs(dst, src, 8, func(b []byte) float32 { return float32(math.Float64frombits(le.Uint64(b))) })
	}},
	"cf32": {4, 0, func(dst []complex64, src []byte) {
		decodePairs(dst, src, 4, func(b []byte) float32 { return math.Float32frombits(le.Uint32(b)) })
	}},
	"ci32": {4, 0, func(dst []complex64, src []byte) {
		decodePairs(dst, src, 4, func(b []byte) float32 { return float32(int32(le.Uint32(b))) / (1 << 31) })
	}},
	"ci16": {2, 0, func(dst []complex64, src []byte) {
		decodePairs(dst, src, 2, func(b []byte) float32 { return float32(int16(le.Uint16(b))) / (1 << 15) })
	}},
	"ci8": {1, 0, func(dst []complex64, src []byte) {
		decodePairs(dst, src, 1, func(b []byte) float32 { return float32(int8(b[0])) / (1 << 7) })
	}},
	"cu32": {4, 1.0 / (1 << 32), func(dst []complex64, src []byte) {
		decodePairs(dst, src, 4, func(b []byte) float32 { return float32((float64(le.Uint32(b)) - (1<<31 - 0.5)) / (1 << 31)) })
	}},
	"cu16": {2, 1.0 / (1 << 16), func(dst []complex64, src []byte) {
		decodePairs(dst, src, 2, func(b []byte) float32 { return (float32(le.Uint16(b)) - (1<<15 - 0.5)) / (1 << 15) })
	}},
	"cu8": {1, 1.0 / (1 << 8), func(dst []complex64, src []byte) {
		decodePairs(dst, src, 1, func(b []byte) float32 { return (float32(b[0]) - (1<<7 - 0.5)) / (1 << 7) })
	}},
}

func decodePairs(dst []complex64, src []byte, width int, value func([]byte) float32) {
	for i := range dst {
		pair := src[2*width*i:]
		dst[i] = complex(value(pair), value(pair[width:]))
	}
}

// parseDatatype reads a SigMF datatype. A missing byte order means little-endian.
func parseDatatype(text string) (datatype, error) {
	base, order, _ := strings.Cut(strings.ToLower(strings.TrimSpace(text)), "_")
	c, known := components[base]
	switch {
	case strings.HasPrefix(base, "rf"), strings.HasPrefix(base, "ri"), strings.HasPrefix(base, "ru"):
		return datatype{}, fmt.Errorf("the samples are real-valued (%.40q), not complex baseband: record or convert them as I and Q", text)
	case !known, order != "" && order != "le" && order != "be":
		return datatype{}, fmt.Errorf("unknown datatype %.40q: use cf64, cf32, ci32, ci16, cu32 or cu16 with _le or _be, or ci8 or cu8", text)
	case c.bytes == 1:
		return datatype{name: base, component: c}, nil
	case order == "be":
		return datatype{name: base + "_be", component: c, bigEndian: true}, nil
	}
	return datatype{name: base + "_le", component: c}, nil
}

func (d datatype) sampleBytes() int { return 2 * d.component.bytes }

// decode fills dst from src, which it may reorder.
func (d datatype) decode(dst []complex64, src []byte) {
	if w := d.component.bytes; d.bigEndian {
		for value := range slices.Chunk(src[:len(dst)*2*w], w) {
			slices.Reverse(value)
		}
	}
	d.component.decode(dst, src)
}
