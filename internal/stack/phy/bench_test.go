package phy

import (
	"fmt"
	"testing"
)

// tally is a Handler that allocates nothing.
type tally struct {
	skip        bool
	good, ended int
}

func (*tally) Header(Header)               {}
func (c *tally) Wants(Header, []byte) bool { return !c.skip }
func (c *tally) Frame(f *Frame) {
	c.ended++
	if f.FCSOK {
		c.good++
	}
}

// stream returns a function that gives x to one receiver each time, without a gap.
func stream(h Handler, x []complex64, block int) func() {
	rx, now := NewReceiver(h), int64(0)
	return func() {
		for at := 0; at < len(x); at += block {
			rx.Process(now+int64(at), x[at:min(at+block, len(x))])
		}
		now += int64(len(x))
	}
}

func measure(b *testing.B, perRun int, unit string, run func()) {
	for b.Loop() {
		run()
	}
	b.ReportMetric(float64(b.N*perRun)/b.Elapsed().Seconds()/1e6, unit)
}

func benchmarkFrames(b *testing.B, r Rate, length int, skip bool) {
	a := newAir(1)
	for range 4 {
		a.send(r, length)
	}
	a.addNoise(30)
	c := &tally{skip: skip}
	measure(b, len(a.x), "MS/s", stream(c, a.x, 640))
	if c.ended != 4*b.N || !skip && c.good != c.ended {
		b.Errorf("%+v of %d frames", *c, 4*b.N)
	}
}

func BenchmarkReceive(b *testing.B) {
	for _, r := range Rates {
		b.Run(fmt.Sprint(r), func(b *testing.B) { benchmarkFrames(b, r, 1500, false) })
	}
	b.Run("54-skipped", func(b *testing.B) { benchmarkFrames(b, 54, 1500, true) })
	b.Run("6-short", func(b *testing.B) { benchmarkFrames(b, 6, 14, false) })
}

func BenchmarkIdle(b *testing.B) {
	a := newAir(1)
	a.idle(30 * 640)
	a.addNoise(30)
	for _, block := range []int{24, 640} {
		b.Run(fmt.Sprint(block), func(b *testing.B) { measure(b, len(a.x), "MS/s", stream(new(tally), a.x, block)) })
	}
}

func BenchmarkTransmit(b *testing.B) {
	tx, psdu, block := NewTransmitter(testPower), randomPSDU(seeded(1), 1500), make([]complex64, 640)
	for _, r := range Rates {
		b.Run(fmt.Sprint(r), func(b *testing.B) {
			measure(b, Airtime(r, len(psdu)), "MS/s", func() {
				tx.Load(r, psdu, 1)
				for tx.Read(block) == len(block) {
					continue
				}
			})
		})
	}
}

func BenchmarkViterbi(b *testing.B) {
	const symbols = 56
	m, rng, soft := Rate(54).mode(), seeded(1), new(softBits)
	for i := range soft {
		soft[i] = int8(rng.IntN(41) - 20)
	}
	v, out := newViterbi(maxDataBits), make([]byte, symbols*m.dataBits/8-1)
	measure(b, 8*len(out), "Mb/s", func() {
		v.reset()
		for range symbols {
			v.feed(soft, m)
		}
		v.terminated(out)
	})
}
