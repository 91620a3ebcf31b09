package main

// #include "peers.h"
import "C"

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

const (
	burstFrames = 4
	snrdB       = 30
	// quietSamples follow a burst, so that a receiver finishes its last frame.
	quietSamples = 80
	// maxFrameSamples holds a payload at the slowest rate.
	maxFrameSamples = 1 << 16
	// readSamples is how much the daemon's radio gives at a time, about 100 µs.
	readSamples = 640
)

func payload() []byte {
	p, rng := aligned[byte](payloadBytes), seeded()
	for i := range p {
		p[i] = byte(rng.Uint32())
	}
	return p
}

// A modem sends and receives frames of one payload.
type modem struct {
	name string
	// transmit writes a frame to dst n times and returns its length.
	transmit func(n int, dst []complex64) int
	// receive takes x n times and returns how many frames arrived intact.
	receive func(n int, x []complex64) int
}

func liquidModem() modem {
	m := C.peer_modem_create(cBytes(payload()), payloadBytes)
	return modem{
		name:     "liquid, uncoded QPSK",
		transmit: func(n int, dst []complex64) int { return int(C.peer_transmit(C.int(n), m, cSamples(dst))) },
		receive: func(n int, x []complex64) int {
			m.good = 0
			C.peer_receive(C.int(n), m, cSamples(x), C.int(len(x)))
			return int(m.good)
		},
	}
}

// tally counts the frames that carry psdu.
type tally struct {
	psdu []byte
	good int
}

func (*tally) Header(phy.Header)             {}
func (*tally) Wants(phy.Header, []byte) bool { return true }
func (t *tally) Frame(f *phy.Frame) {
	if f.FCSOK && bytes.Equal(f.PSDU, t.psdu) {
		t.good++
	}
}

func ourModem(rate phy.Rate) modem {
	frames := &tally{psdu: append(payload(), 0, 0, 0, 0)}
	tx, rx, now := phy.NewTransmitter(0.02), phy.NewReceiver(frames), int64(0)
	return modem{
		name: ourName,
		transmit: func(n int, dst []complex64) (samples int) {
			for range n {
				// liquid computes a checksum for each frame, so this does too.
				binary.LittleEndian.PutUint32(frames.psdu[payloadBytes:], crc32.ChecksumIEEE(frames.psdu[:payloadBytes]))
				tx.Load(rate, frames.psdu, 1)
				samples = tx.Read(dst)
			}
			return samples
		},
		receive: func(n int, x []complex64) int {
			frames.good = 0
			for range n {
				for block := range slices.Chunk(x, readSamples) {
					rx.Process(now, block)
					now += int64(len(block))
				}
			}
			return frames.good
		},
	}
}

// burst returns frames back to back in noise, and the power of that noise.
func (m modem) burst() (x []complex64, noisePower float32) {
	frame := aligned[complex64](maxFrameSamples)
	frame = frame[:m.transmit(1, frame)]
	x = aligned[complex64](burstFrames*len(frame) + quietSamples)
	copy(x, slices.Repeat(frame, burstFrames))
	noisePower = dsp.Energy(frame) / float32(len(frame)) * float32(dsp.PowerRatio(-snrdB))
	dsp.NewNoise(1).Add(x, noisePower)
	return x, noisePower
}

func expectFrames(got, want int) error {
	if got != want {
		return fmt.Errorf("%d frames arrived intact, want %d", got, want)
	}
	return nil
}

func (m modem) receiving() *contender {
	x, _ := m.burst()
	var good int
	return &contender{
		name: m.name, units: len(x),
		run:   func(n int) { good = m.receive(n, x) },
		check: func(n int) error { return expectFrames(good, n*burstFrames) },
	}
}

// idling is checked by finding no frame in noise, and then some in a burst.
func (m modem) idling() *contender {
	burst, noisePower := m.burst()
	x := aligned[complex64](30 * readSamples)
	dsp.NewNoise(2).Fill(x, noisePower)
	var good int
	return &contender{
		name: m.name, units: len(x),
		run: func(n int) { good = m.receive(n, x) },
		check: func(int) error {
			if m.receive(1, burst) == 0 {
				return errors.New("deaf after an idle channel")
			}
			return expectFrames(good, 0)
		},
	}
}

func (m modem) transmitting() *contender {
	x := aligned[complex64](maxFrameSamples)
	samples := m.transmit(1, x)
	return &contender{
		name: m.name, units: samples,
		run: func(n int) { m.transmit(n, x) },
		check: func(int) error {
			defer clear(x)
			return expectFrames(m.receive(1, x[:samples+quietSamples]), 1)
		},
	}
}

func ofdm() []row {
	var receive, transmit []row
	receiver, transmitter := []*contender{liquidModem().receiving()}, []*contender{liquidModem().transmitting()}
	for _, r := range phy.Rates {
		receive = append(receive,
			row{fmt.Sprint("OFDM receive, rate ", r), megasamples, 1.5, ourModem(r).receiving(), receiver})
		transmit = append(transmit,
			row{fmt.Sprint("OFDM transmit, rate ", r), megasamples, 1, ourModem(r).transmitting(), transmitter})
	}
	idle := row{"OFDM receive, idle channel", megasamples, 5, ourModem(54).idling(), []*contender{liquidModem().idling()}}
	return slices.Concat(receive, []row{idle}, transmit)
}
