package config

import (
	"encoding/binary"
	"math"
	"strconv"
	"time"
)

const (
	// maxLoopbackSamples is the most that the loopback queues for a transmitter.
	maxLoopbackSamples = 1 << 24
	// maxBufferBytes bounds the sample buffers of all simulated nodes together.
	maxBufferBytes = 8 << 30
	// maxCycles bounds the primary user's comings and goings in one reservation, all of
	// which the event engine keeps.
	maxCycles = 100_000
	// replyWait is the most samples that the MAC awaits a reply past its due end, and
	// replyLatency the part of them that the receivers need.
	replyWait, replyLatency = 1024, 128
	// clipLevel, in dBFS, is the mean power above which peaks pass the converter's full scale.
	clipLevel Decibels = -12
)

func loopbackHoldsWriteAhead(p plan) *finding {
	if !p.simulated || p.t.WriteAhead <= maxLoopbackSamples {
		return nil
	}
	return blame("radio.write_ahead", "over the %d samples that the loopback can queue", maxLoopbackSamples).
		tryTime("radio.write_ahead", p.atMost(maxLoopbackSamples))
}

// bufferBytes returns an upper bound on what the timings add to one simulated node's memory.
func (p plan) bufferBytes() int64 {
	// The loopback queues the write-ahead, and the canceller keeps up to twice that. A step,
	// which is shorter than the turnaround, pads that queue, and is held on each of its paths.
	samples := 3*p.t.WriteAhead + 7*p.t.Turnaround
	if p.use != VirtualTime && p.Channel.Clock == ClockStrict {
		// The rings between the threads: what may be written, and what waits to be read.
		samples += 9*p.t.WriteAhead + p.Samples(150*time.Millisecond) + 1<<20
	}
	const sampleBytes = 8
	return sampleBytes * samples
}

func buffersFitInMemory(p plan) *finding {
	mayFallBack := p.hardware && p.Radio.Driver == DriverAuto
	perPair := 2 * p.bufferBytes()
	need := int64(p.Channel.Pairs) * perPair
	if !p.simulated && !mayFallBack || need <= maxBufferBytes || p.t.WriteAhead > maxLoopbackSamples {
		return nil
	}
	return blame("channel.pairs", "at radio.sample_rate (%v) and with radio.write_ahead (%v) their sample buffers take up to %.1f GiB of memory, and the limit is %d GiB",
		p.Radio.SampleRate, p.Radio.WriteAhead, math.Ceil(10*float64(need)/(1<<30))/10, maxBufferBytes>>30).
		try("channel.pairs", strconv.FormatInt(maxBufferBytes/perPair, 10))
}

func cyclesFitInMemory(p plan) *finding {
	pu := &p.Primary
	cycle := pu.MeanCycle()
	reservation := time.Duration(p.MAC.Fragments) * p.MAC.Fragment
	if !p.simulated || !pu.Enabled || reservation/maxCycles <= cycle {
		return nil
	}
	return blame("primary.idle_mean", "the primary user would come and go every %v, over %d times in a reservation (%v)", cycle, maxCycles, reservation).
		tryTime("primary.idle_mean", reservation/maxCycles).
		tryTime("primary.active_mean", reservation/maxCycles)
}

func offsetWithinBand(p plan) *finding {
	if !p.simulated || p.Channel.FrequencyOffset <= p.Radio.SampleRate/2 {
		return nil
	}
	return blame("channel.frequency_offset", "over half of radio.sample_rate (%v), so outside the simulated band", p.Radio.SampleRate).
		try("channel.frequency_offset", Hertz(math.Floor(float64(p.Radio.SampleRate)/64)).String())
}

func idleLastsASample(p plan) *finding {
	return p.periodLastsASample("primary.idle_mean", p.Primary.IdleMin, p.Primary.MeanIdle())
}

func activeLastsASample(p plan) *finding {
	return p.periodLastsASample("primary.active_mean", p.Primary.ShortestActive(), p.Primary.ActiveMean)
}

func (p plan) periodLastsASample(key string, least, mean time.Duration) *finding {
	if !p.simulated || !p.Primary.Enabled || p.Samples(least)+p.Samples(mean) > 0 {
		return nil
	}
	return blame(key, "less than one sample at %v, and so is the period's minimum", p.Radio.SampleRate).
		tryTime(key, p.atLeast(1)).
		try("primary.duty", "")
}

// roundTrip returns the most samples that the way to a peer and back may take.
func (p plan) roundTrip() int64 {
	wait := min(replyWait, p.t.DIFS-p.t.Turnaround)
	return max(min(wait-replyLatency, p.t.SIFS-p.t.Turnaround), 0)
}

func repliesArriveInTime(p plan) *finding {
	roundTrip := p.roundTrip()
	if !p.simulated || 2*p.Samples(p.Channel.Delay) <= roundTrip {
		return nil
	}
	return blame("channel.delay", "replies would come too late: the way to a peer and back must fit in %d samples", roundTrip).
		tryTime("channel.delay", p.atMost(roundTrip/2))
}

func linkIsUnclipped(p plan) *finding {
	return p.unclipped("channel.snr", p.Channel.SNR, p.Channel.TxPower)
}

func primaryIsUnclipped(p plan) *finding {
	if !p.Primary.Enabled {
		return nil
	}
	return p.unclipped("primary.snr", p.Primary.SNR, 0)
}

func leakageIsUnclipped(p plan) *finding {
	if p.Channel.Interference != InterferenceLeakage {
		return nil
	}
	return p.unclipped("channel.leakage", p.Channel.Leakage, p.Channel.TxPower)
}

func (p plan) unclipped(key string, value, gain Decibels) *finding {
	overNoise := value + gain
	if !p.simulated || p.Channel.Noise+overNoise <= clipLevel {
		return nil
	}
	return blame(key, "with channel.noise this signal is at %.1fdBFS; above %vFS the converter clips, which spoils frames and sensing", float64(p.Channel.Noise+overNoise), clipLevel).
		try("channel.noise", level().format(Decibels(math.Floor(float64(clipLevel-overNoise))))).
		try(key, Decibels(math.Floor(float64(clipLevel-p.Channel.Noise-gain))).String())
}

// nodeAddress returns the address of node i of the built-in network.
func (p plan) nodeAddress(i int) Address {
	a := p.MAC.Address.Or(Address{0x02, 0xfd})
	binary.BigEndian.PutUint16(a[4:], binary.BigEndian.Uint16(a[4:])+uint16(i))
	return a
}

func peerExists(p plan) *finding {
	peer, given := p.Port.Peer.Get()
	if !p.builtIn || !given || peer.IsBroadcast() || p.Port.Kind != PortGenerator && p.Port.Kind != PortUDP {
		return nil
	}
	nodes := 2 * p.Channel.Pairs
	for i := range nodes {
		if p.nodeAddress(i) == peer {
			return nil
		}
	}
	return blame("port.peer", "no node has this address: the built-in network's run from %v to %v", p.nodeAddress(0), p.nodeAddress(nodes-1)).
		try("port.peer", p.nodeAddress(1).String())
}

func linksJoinNodes(p plan) *finding { return p.namesNodes("channel.links", p.Channel.Links.Nodes()) }

// namesNodes refuses a key that names more nodes than there are.
func (p plan) namesNodes(key string, nodes int) *finding {
	if !p.builtIn || nodes <= 2*p.Channel.Pairs {
		return nil
	}
	return blame(key, "names node %d, and the built-in network's last is %d", nodes-1, 2*p.Channel.Pairs-1).
		try("channel.pairs", strconv.Itoa((nodes+1)/2))
}
