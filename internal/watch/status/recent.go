package status

import (
	"slices"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// Rates are taken over recentSeconds of sample time, from readings that are at least readingSeconds apart.
const recentSeconds, readingSeconds = 5, 0.2

// Recent is the traffic of the last SpanS seconds. A figure that has nothing to rest on is nil.
type Recent struct {
	SpanS float64 `json:"span_s"`
	// SentBps is payload that was acknowledged or broadcast, and ReceivedBps payload that was passed on.
	SentBps      float64  `json:"sent_bps"`
	ReceivedBps  float64  `json:"received_bps"`
	MeanLatencyS *float64 `json:"mean_latency_s"`
	// GuestShare is the part of the data airtime that lay in peers' reservations. TwoWayShare is
	// that of a run's result, which only a whole network can know.
	GuestShare  *float64 `json:"guest_share"`
	TwoWayShare *float64 `json:"two_way_share"`
}

// counts are those of a node since its start, or between two readings.
type counts struct {
	samples, busySamples, silentSamples, waitingSamples    uint64
	holderSamples, guestSamples                            uint64 // the airtime of its data
	frames, sentBytes, receivedBytes                       uint64
	acknowledged, latencySamples                           uint64
	lateEvacuations, unreachable, radioFaults, undelivered uint64
}

func read(n *network.NodeStatus) counts {
	c := counts{
		samples: uint64(n.Now - n.Start), busySamples: n.ClearanceSamples[sensing.Busy],
		holderSamples: n.MAC.FullDuplexSamples + n.MAC.HalfDuplexSamples, guestSamples: n.MAC.TwoWaySamples,
		frames: n.MAC.Sent, sentBytes: n.Carried.Bytes, receivedBytes: n.Port.DeliveredBytes,
		acknowledged: n.Carried.Acknowledged, latencySamples: n.Carried.LatencySamples,
		lateEvacuations: n.MAC.LateEvacuations, unreachable: n.MAC.Dropped.Unreachable, radioFaults: n.Faults.Overflows + n.Faults.LateWrites,
		undelivered: n.MAC.Dropped.Retries + n.MAC.Dropped.TooLong,
	}
	for _, samples := range n.SilenceSamples[mac.NoCause+1:] {
		c.silentSamples += samples
	}
	for _, samples := range n.StateSamples[mac.Idle+1:] {
		c.waitingSamples += samples
	}
	return c
}

func (c counts) since(b counts) counts {
	return counts{
		c.samples - b.samples, c.busySamples - b.busySamples, c.silentSamples - b.silentSamples, c.waitingSamples - b.waitingSamples,
		c.holderSamples - b.holderSamples, c.guestSamples - b.guestSamples,
		c.frames - b.frames, c.sentBytes - b.sentBytes, c.receivedBytes - b.receivedBytes,
		c.acknowledged - b.acknowledged, c.latencySamples - b.latencySamples,
		c.lateEvacuations - b.lateEvacuations, c.unreachable - b.unreachable, c.radioFaults - b.radioFaults, c.undelivered - b.undelivered,
	}
}

// readings holds a node's counts at earlier times, oldest first.
type readings []counts

// add takes the latest counts, and returns those of the last second and of the last recentSeconds. Each
// span reaches back to a reading, and so is a little longer, unless the run is shorter.
func (r *readings) add(now counts, sampleRateHz float64) (second, recent counts) {
	if len(*r) == 0 {
		*r = append(*r, counts{})
	}
	before := func(seconds float64) int {
		young := slices.IndexFunc(*r, func(c counts) bool { return float64(now.samples-c.samples) < seconds*sampleRateHz })
		if young < 0 {
			return len(*r) - 1
		}
		return max(young-1, 0)
	}
	*r = slices.Delete(*r, 0, before(recentSeconds))
	second, recent = now.since((*r)[before(1)]), now.since((*r)[0])
	if float64(now.samples-(*r)[len(*r)-1].samples) >= readingSeconds*sampleRateHz {
		*r = append(*r, now)
	}
	return second, recent
}

// newRecent sums up the recent counts of some nodes. whole says that they are all of their network.
func newRecent(sampleRateHz float64, whole bool, nodes ...counts) Recent {
	var r Recent
	var holder, guest, acknowledged, latencySamples float64
	for _, c := range nodes {
		if seconds := float64(c.samples) / sampleRateHz; seconds > 0 {
			r.SpanS = max(r.SpanS, seconds)
			r.SentBps += 8 * float64(c.sentBytes) / seconds
			r.ReceivedBps += 8 * float64(c.receivedBytes) / seconds
		}
		holder, guest = holder+float64(c.holderSamples), guest+float64(c.guestSamples)
		acknowledged, latencySamples = acknowledged+float64(c.acknowledged), latencySamples+float64(c.latencySamples)
	}
	r.MeanLatencyS, r.GuestShare = summary.Finite(latencySamples/acknowledged/sampleRateHz), summary.Finite(guest/(holder+guest))
	if whole && holder > 0 {
		r.TwoWayShare = new(min(guest/holder, 1))
	}
	return r
}
