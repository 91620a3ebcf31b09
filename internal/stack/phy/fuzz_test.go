package phy

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"
	"testing"
)

func sampleBytes(tb testing.TB, x []complex64) []byte {
	tb.Helper()
	b, err := binary.Append(nil, binary.LittleEndian, x)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

// FuzzReceiver gives the receiver a frame with any bytes, in which any samples at all
// take the place of some, and then a good frame. The first frame goes on after those
// samples, so they reach every stage, the payload's decoder included. Each frame that
// they do not touch must come out as it went in.
func FuzzReceiver(f *testing.F) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	psdu := randomPSDU(seeded(1), 200)
	for i, v := range []complex64{0, 1 + 1i, 1e-42, 1e18, math.MaxFloat32, complex(nan, 0), complex(inf, -inf)} {
		for _, lead := range []uint16{0, 100, 250, 350, 600} {
			f.Add(psdu, sampleBytes(f, []complex64{v, -v, v}), uint8(40*i), lead, uint8(i), uint16(37*i))
		}
		f.Add(psdu, sampleBytes(f, []complex64{v}), uint8(0), uint16(700), uint8(i), uint16(640))
	}
	f.Add(psdu, sampleBytes(f, newAir(2).send(54, 20)), uint8(0), uint16(500), uint8(0), uint16(0))
	for i, length := range []int{1, fcsBytes, fcsBytes + 1, shortFrameBytes + 1, MaxPSDUBytes} {
		f.Add(make([]byte, length), []byte{}, uint8(0), uint16(0), uint8(i+3), uint16(640))
	}
	f.Fuzz(func(t *testing.T, psdu, raw []byte, repeats uint8, lead uint16, rate uint8, block uint16) {
		const maxSamples, pauseSamples = 4096, 2 * historySamples
		junk := make([]complex64, min(len(raw)/8, maxSamples))
		if _, err := binary.Decode(raw, binary.LittleEndian, junk); err != nil {
			t.Fatal(err)
		}
		junk = slices.Repeat(junk, 1+int(repeats))

		a, r := newAir(1), Rates[int(rate)%len(Rates)]
		if len(psdu) > 0 {
			a.sendPSDU(r, psdu[:min(len(psdu), MaxPSDUBytes)])
		}
		if len(junk) > 0 {
			at := int(lead) % (len(a.x) + 1)
			junk = junk[:min(len(junk), maxSamples)]
			a.x, a.sent = slices.Replace(a.x, at, min(at+len(junk), len(a.x)), junk...), nil
		}
		a.idle(pauseSamples)
		a.send(r, 60)

		frames := receive(t, a.x, 1+int(block)).frames
		for _, got := range frames {
			body := len(got.PSDU) - fcsBytes
			sound := body > 0 && crc32.ChecksumIEEE(got.PSDU[:body]) == binary.LittleEndian.Uint32(got.PSDU[body:])
			if got.Length < 1 || got.Length > MaxPSDUBytes || got.End > got.Start+int64(Airtime(got.Rate, got.Length)) ||
				(got.Status == Decoded) != (len(got.PSDU) == got.Length) || got.FCSOK != sound {
				t.Errorf("impossible frame %+v", got)
			}
		}
		for _, want := range a.sent {
			if !slices.ContainsFunc(frames, func(got Frame) bool { return got.Header == want.Header && bytes.Equal(got.PSDU, want.PSDU) }) {
				t.Errorf("%+v is not among %+v", want.Header, frames)
			}
		}
	})
}
