package soapy

import (
	"fmt"
	"math"
	"sync"
	"testing"
	"time"
)

const (
	sampleNs = 160
	// clockNs is the fake's time for sample 0: 30 days.
	clockNs = int64(30 * 24 * time.Hour)
)

// fake is a scripted driver. Its journal lists the calls whose order matters.
type fake struct {
	caps    capabilities
	streams [2]*fakeStream
	nowNs   int64
	// rateError is relative, and shows only in the rate that is read back.
	rateError float64

	mu       sync.Mutex
	values   [2][mixer + 1]float64
	antennas [2]string
	journal  []string
}

func newFake(key string) *fake {
	ch := channel{present: true, fullDuplex: true, format: "CS16", fullScale: 32768, antennas: []string{"TX/RX", "RX2"}}
	f := &fake{caps: capabilities{driverKey: key, hardwareTime: true, channels: [2]channel{ch, ch}, info: kwargs{}}}
	f.streams = [2]*fakeStream{{fake: f, dir: tx}, {fake: f, dir: rx}}
	return f
}

func testConfig() Config {
	return Config{Args: "driver=x", FrequencyHz: 2.4e9, SampleRateHz: 6.25e6, TxGainDB: new(20.0)}
}

// open returns a device that has read samples 0 to 100, unless it holds them back.
func (f *fake) open(t *testing.T, cfg Config) *Device {
	t.Helper()
	d, err := start(f, kwargs{"serial": "31A"}, cfg)
	if err != nil {
		t.Fatal(err)
	}
	f.deliver(stamped(0, 100))
	if _, _, err := d.Read(make([]complex64, 100)); err != nil {
		t.Fatal(err)
	}
	return d
}

func stamped(start int64, n int) outcome {
	return outcome{code: n, flags: flagHasTime, timeNs: clockNs + start*sampleNs}
}

func (f *fake) deliver(reads ...outcome) {
	f.streams[rx].script = append(f.streams[rx].script, reads...)
}

func (f *fake) note(format string, args ...any) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.journal = append(f.journal, fmt.Sprintf(format, args...))
	return nil
}

func (f *fake) describe() (capabilities, error)       { return f.caps, nil }
func (f *fake) antenna(dir direction) (string, error) { return f.antennas[dir], nil }
func (f *fake) disableAGC() error                     { return nil }
func (f *fake) timeNs() (int64, error)                { return f.nowNs, nil }
func (f *fake) unmake() error                         { return f.note("unmake") }

func (f *fake) calibrate(dir direction, _ float64) error { return f.note("calibrate %s", dir) }

func (f *fake) get(dir direction, q quantity) (float64, error) { return f.values[dir][q], nil }

func (f *fake) setAntenna(dir direction, name string) error {
	f.antennas[dir] = name
	return nil
}

func (f *fake) ranges(_ direction, q quantity) ([]Range, error) {
	return []Range{[...]Range{gain: {Max: 60}, frequency: {Min: 70e6, Max: 6e9}, sampleRate: {Min: 2e5, Max: 25e6}, bandwidth: {Min: 5e6, Max: 56e6}}[q]}, nil
}

// set rounds gains to whole decibels without saying so, and divides 100 MHz as an N2x0 does.
func (f *fake) set(dir direction, q quantity, v float64, _ kwargs) error {
	switch q {
	case gain:
		v = math.Round(v)
	case sampleRate:
		v = 100e6 / math.Round(100e6/v) * (1 + f.rateError)
	}
	f.values[dir][q] = v
	if dir == tx && q == gain {
		return f.note("gain %g", v)
	}
	return nil
}

func (f *fake) setupStream(dir direction, _ kwargs) (stream, error) {
	return f.streams[dir], f.note("setup %s", dir)
}

// A packet is what one write put in the device.
type packet struct {
	Start      int64
	N, Zeros   int
	End, Timed bool
}

type fakeStream struct {
	*fake
	dir     direction
	script  []outcome // answers to reads or writes; after them reads time out and writes succeed
	events  []outcome
	packets []packet
	last    int16  // the first value of the last write
	during  func() // runs inside each read and write
}

func (s *fakeStream) activate() error   { return s.note("activate %s", s.dir) }
func (s *fakeStream) deactivate() error { return s.note("deactivate %s", s.dir) }
func (s *fakeStream) close() error      { return s.note("close %s", s.dir) }
func (s *fakeStream) mtu() (int, error) { return 363, nil }
func (s *fakeStream) status() outcome   { return next(&s.events, codeTimeout) }

func next(script *[]outcome, otherwise int) outcome {
	if len(*script) == 0 {
		return outcome{code: otherwise}
	}
	o := (*script)[0]
	*script = (*script)[1:]
	return o
}

func (s *fakeStream) read(iq []int16, _ time.Duration) outcome {
	if s.during != nil {
		s.during()
	}
	for i := range iq {
		iq[i] = 16384
	}
	return next(&s.script, codeTimeout)
}

func (s *fakeStream) write(iq []int16, flags int, ns int64, _ time.Duration) outcome {
	if s.during != nil {
		s.during()
	}
	o := next(&s.script, len(iq)/2)
	if o.code > 0 {
		p := packet{Start: (ns - clockNs) / sampleNs, N: o.code, End: flags&flagEndBurst != 0 && o.code == len(iq)/2, Timed: flags&flagHasTime != 0}
		for i := range p.N {
			if iq[2*i] == 0 {
				p.Zeros++
			}
		}
		s.packets, s.last = append(s.packets, p), iq[0]
	}
	return o
}
