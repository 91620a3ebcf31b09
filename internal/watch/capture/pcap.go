package capture

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

const (
	snapBytes = 1 << 16
	// maxHeldFrames bounds the memory that a stalled node can make the others' frames take.
	maxHeldFrames = 1 << 14
)

// settleSamples is how long after its start a frame has surely been reported: the longest
// airtime, and as much again to spare.
var settleSamples = 2 * int64(phy.Airtime(phy.Rates[0], phy.MaxPSDUBytes))

// PcapOptions describe a capture of frames.
type PcapOptions struct {
	Options
	// FrequencyHz is the channel's, or 0.
	FrequencyHz float64
	// WallClock dates sample 0 at the start of the run, and not at the start of 1970.
	WallClock bool
}

// pcap puts frames in the order of their starts, and encodes them.
type pcap struct {
	stream
	frequencyHz float64
	wallClock   bool
	epoch       time.Time

	held    []node.Frame
	last    node.Frame
	packet  gopacket.SerializeBuffer
	encoded bytes.Buffer
	writer  *pcapgo.Writer // to encoded
}

func newPcap(opt PcapOptions) *pcap {
	p := &pcap{
		stream: stream{Options: opt.Options, unit: "frames"}, frequencyHz: opt.FrequencyHz, wallClock: opt.WallClock,
		epoch: time.Unix(0, 0), packet: gopacket.NewSerializeBuffer(),
	}
	p.writer = pcapgo.NewWriterNanos(&p.encoded)
	return p
}

func (p *pcap) start(drain func()) error {
	if err := p.writer.WriteFileHeader(snapBytes, layers.LinkTypeIEEE80211Radio); err != nil {
		return err
	}
	if p.wallClock {
		p.epoch = time.Now()
	}
	return p.open(bytes.Clone(p.encoded.Bytes()), drain)
}

func (p *pcap) hold(f node.Frame) {
	f.PSDU = bytes.Clone(f.PSDU)
	p.held = append(p.held, f)
}

// release writes the frames that no other can precede, now that all up to a time has been processed.
func (p *pcap) release(now int64) {
	// The bytes settle a tie, so that the order does not depend on when the queues were drained.
	slices.SortFunc(p.held, func(a, b node.Frame) int { return cmp.Or(cmp.Compare(a.Start, b.Start), bytes.Compare(a.PSDU, b.PSDU)) })
	n := 0
	for ; n < len(p.held) && (p.held[n].Start < now-settleSamples || len(p.held)-n > maxHeldFrames); n++ {
		f := p.held[n]
		if echo := f.Sent != p.last.Sent && f.Start < p.last.End && bytes.Equal(f.PSDU, p.last.PSDU); echo {
			continue
		}
		p.last = f
		if p.encode(f) != nil {
			p.overflows.Add(1)
			continue
		}
		p.write(p.encoded.Bytes())
	}
	p.held = slices.Delete(p.held, 0, n)
}

// releaseAll writes the frames that ended within a run of so many samples.
func (p *pcap) releaseAll(samples int64) {
	p.held = slices.DeleteFunc(p.held, func(f node.Frame) bool { return f.End > samples })
	p.release(math.MaxInt64)
}

func (p *pcap) encode(f node.Frame) error {
	at := time.Duration(math.Round(float64(max(f.Start, 0)) * 1e9 / p.SampleRateHz))
	present := layers.RadioTapPresentTSFT | layers.RadioTapPresentFlags | layers.RadioTapPresentRate
	values := layers.RadioTapNamespace{TSFT: uint64(at.Microseconds()), Flags: layers.RadioTapFlagsFCS, Rate: layers.RadioTapRate(2 * f.Rate)}
	if mhz := math.Round(p.frequencyHz / 1e6); mhz >= 1 && mhz <= math.MaxUint16 {
		present |= layers.RadioTapPresentChannel
		values.ChannelFrequency, values.ChannelFlags = layers.RadioTapChannelFrequency(mhz), layers.RadioTapChannelFlagsOFDM|band(mhz)
	}
	header := layers.RadioTap{Present: []layers.RadioTapPresent{present}, RadioTapValues: []layers.RadioTapNamespace{values}}
	if err := gopacket.SerializeLayers(p.packet, gopacket.SerializeOptions{FixLengths: true}, &header, gopacket.Payload(f.PSDU)); err != nil {
		return err
	}
	data := p.packet.Bytes()
	p.encoded.Reset()
	return p.writer.WritePacket(gopacket.CaptureInfo{Timestamp: p.epoch.Add(at), CaptureLength: len(data), Length: len(data)}, data)
}

func band(mhz float64) layers.RadioTapChannelFlags {
	switch {
	case mhz >= 2400 && mhz < 2500:
		return layers.RadioTapChannelFlagsGhz2
	case mhz >= 4900 && mhz < 5925:
		return layers.RadioTapChannelFlagsGhz5
	}
	return 0
}
