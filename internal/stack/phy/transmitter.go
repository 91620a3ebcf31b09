package phy

import (
	"crypto/subtle"
	"encoding/binary"
	"fmt"

	"github.com/fdmacd/fdmacd/dsp"
)

// fullScale bounds I and Q, so that no converter clips or wraps.
const fullScale = 0.999

// spread moves bit i of a byte to the bottom of byte i.
var spread = func() (s [256]uint64) {
	for v := range s {
		for i := range 8 {
			s[v] |= uint64(v>>i&1) << (8 * i)
		}
	}
	return s
}()

// mapper gives a carrier's value from the bits that its interleaver rows hold.
type mapper [columns][64]complex64

// Transmitter turns frames into samples, a symbol at a time.
//
// The first sample of each field and symbol is the mean of itself and the continuation
// of the one before, as in the standard's Annex G. A frame rises from silence, so its
// first sample is halved; the half sample that would follow its end is left out.
type Transmitter struct {
	amplitude     float32 // of a carrier
	preamble      [preambleSamples]complex64
	afterPreamble complex64
	mappers       map[*modulation]*mapper

	mode *mode
	// signal and data hold their field after a zero byte, the encoder's first state,
	// and leave room to read a word at any bit.
	signal [1 + signalBits/8 + 8]byte
	data   [1 + maxDataBits/8 + 9]byte

	mapper           *mapper
	next, symbols    int         // symbol numbers; SIGNAL is 0
	pending          []complex64 // made and not yet read
	continuation     complex64   // the sample after the last symbol, had it gone on
	spectrum, period *symbol
	spare            [symbolSamples]complex64
}

// NewTransmitter returns a transmitter whose frames have the given mean sample power.
// I and Q are clamped to ±0.999, which distorts a power above about 0.1.
func NewTransmitter(power float32) *Transmitter {
	// One sample of each symbol is a transition, at half power.
	const transitionLoss = 1 - 0.5/symbolSamples
	t := &Transmitter{
		amplitude: sqrt(power / (usedCarriers * transitionLoss)),
		spectrum:  new(symbol), period: new(symbol),
		mappers: make(map[*modulation]*mapper),
	}
	t.preamble, t.afterPreamble = preamble(t.amplitude)
	for n, v := range t.preamble {
		t.preamble[n] = clamp(v)
	}
	for _, m := range []*modulation{bpsk, qpsk, qam16, qam64} {
		t.mappers[m] = newMapper(m, t.amplitude)
	}
	return t
}

func newMapper(m *modulation, amplitude float32) *mapper {
	table := new(mapper)
	for column := range table {
		for rows := range 1 << (m.axes * m.axisBits) {
			point := complex(m.level(rows, column), 0)
			if m.axes == 2 {
				point += complex(0, m.level(rows>>m.axisBits, column))
			}
			table[column][rows] = scale(point, amplitude/sqrt(m.power))
		}
	}
	return table
}

// Load starts a frame and drops any unfinished one. It copies psdu, which includes the
// FCS and is sent as it is. It panics unless r is valid, psdu has 1 to MaxPSDUBytes
// bytes and the scrambler state is 1 to 127.
func (t *Transmitter) Load(r Rate, psdu []byte, scrambler uint8) {
	if len(psdu) < 1 || len(psdu) > MaxPSDUBytes {
		panic(fmt.Sprintf("phy: a frame of %d bytes is outside 1 to %d", len(psdu), MaxPSDUBytes))
	}
	if scrambler < 1 || scrambler > 127 {
		panic(fmt.Sprintf("phy: scrambler state %d is outside 1 to 127", scrambler))
	}
	t.mode = r.mode()
	t.next, t.symbols = 0, 1+t.mode.symbols(len(psdu))
	t.pending, t.continuation = t.preamble[:], t.afterPreamble
	binary.LittleEndian.PutUint32(t.signal[1:], signalField(t.mode, len(psdu)))

	data := t.data[1 : 1+((t.symbols-1)*t.mode.dataBits+7)/8]
	copy(data, keystreamFromState(scrambler))
	subtle.XORBytes(data[serviceBytes:], data[serviceBytes:], psdu)
	data[serviceBytes+len(psdu)] &^= 1<<tailBits - 1
}

// Read writes the frame's next samples to dst and returns their number, which is less
// than len(dst) only at the frame's end. A frame has exactly Airtime samples.
func (t *Transmitter) Read(dst []complex64) int {
	n := 0
	for {
		copied := copy(dst[n:], t.pending)
		t.pending = t.pending[copied:]
		n += copied
		switch {
		case n == len(dst) || t.next == t.symbols:
			return n
		case len(dst)-n >= symbolSamples:
			t.emit((*[symbolSamples]complex64)(dst[n:]))
			n += symbolSamples
		default:
			t.emit(&t.spare)
			t.pending = t.spare[:]
		}
	}
}

// emit makes the next symbol.
func (t *Transmitter) emit(dst *[symbolSamples]complex64) {
	m, field, bit := t.mode, t.data[:], (t.next-1)*t.mode.dataBits
	if t.next == 0 {
		m, field, bit = signalMode, t.signal[:], 0
	}
	if t.next <= 1 {
		t.mapper = t.mappers[m.mod]
	}
	var coded codedBits
	coded.encode(m, field, bit)
	coded.modulate(t.spectrum, m.mod, t.mapper)
	pilot := t.amplitude * pilotPolarity[t.next%scramblerPeriod]
	for i, k := range pilotCarriers {
		t.spectrum[bin(k)] = complex(pilot*pilotValues[i], 0)
	}
	dsp.IFFT64(t.period, t.spectrum)
	extend(dst, t.period)
	dst[0] = clamp(scale(t.period[fftSize-guardSamples]+t.continuation, 0.5))
	t.continuation = t.period[0]
	t.next++
}

// codedBits holds one symbol's coded bits, first lowest, with room to write a word at
// any bit. Each pair of bytes is a row of the interleaver.
type codedBits [64 + 8]byte

// encode codes the symbol that starts at the given bit of field, after its zero byte.
func (c *codedBits) encode(m *mode, field []byte, bit int) {
	// It takes two groups at a time, of which the second may lie past the symbol's end.
	code, width := m.code, uint(m.code.groupCoded)%32
	var held uint64
	var written uint
	for at := uint(bit + 8 - tailBits); at < uint(bit+m.dataBits); at += 2 * groupBits {
		in := binary.LittleEndian.Uint64(field[at/8:]) >> (at % 8)
		held |= (uint64(code.encodeGroup(uint32(in))) | uint64(code.encodeGroup(uint32(in>>groupBits)))<<width) << (written % 8)
		binary.LittleEndian.PutUint64(c[written/8%64:], held)
		held >>= (written%8 + 2*width) & 56
		written += 2 * width
	}
}

// modulate interleaves the bits and maps them to the data carriers.
func (c *codedBits) modulate(spectrum *symbol, m *modulation, table *mapper) {
	rows := uint(m.axes * m.axisBits)
	for third := range uint(thirds) {
		var left, right uint64 // a byte for each column
		for row := (third + 1) * rows; row > third*rows; row-- {
			left = left<<1 | spread[c[(2*row-2)%64]]
			right = right<<1 | spread[c[(2*row-1)%64]]
		}
		bins := &slotBins[third]
		put := func(column int, values uint64) { spectrum[bins[column]%fftSize] = table[column][values%64] }
		four := func(first int, values uint64) {
			put(first, values)
			put(first+1, values>>8)
			put(first+2, values>>16)
			put(first+3, values>>24)
		}
		four(0, left)
		four(4, left>>32)
		four(8, right)
		four(12, right>>32)
	}
}

// slotBins is slotCarrier as bins, by third and column.
var slotBins = func() (bins [thirds][columns]uint8) {
	for slot, k := range slotCarrier {
		bins[slot/columns][slot%columns] = uint8(bin(k))
	}
	return bins
}()

func clamp(v complex64) complex64 {
	return complex(limit(real(v), fullScale), limit(imag(v), fullScale))
}

// extendGo writes a period after its cyclic prefix, clamped to full scale.
func extendGo(dst *[symbolSamples]complex64, period *symbol) {
	for n, v := range period {
		dst[guardSamples+n] = clamp(v)
	}
	copy(dst[:guardSamples], dst[fftSize:])
}
