package telemetry

import (
	"strconv"

	"github.com/fdmacd/fdmacd/internal/network"
	"github.com/fdmacd/fdmacd/internal/version"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// nominalMegasamples is the sample rate, in MS/s, at which a rate's name is its Mb/s.
const nominalMegasamples = 20

// table declares every metric, and is the source of docs/metrics.md. Users' dashboards
// and alerts depend on the names: add freely, rename nothing.
var table = []section{
	{title: "Daemon", metrics: []metric{
		info("build_info", "The build, and the kernels that it chose for this processor.", []label{{name: "version"}, {name: "kernels"}},
			func(s *network.Status) [][]string { return [][]string{{version.String(), s.Kernels}} }),
		info("radio_info", "The radio in use. Nothing is on the air if the driver is loopback.", []label{{name: "driver"}},
			func(s *network.Status) [][]string { return [][]string{{s.Driver}} }),
		whole(gauge, "radio_fell_back", "1 if hardware was asked for, and the loopback stands in for it.",
			func(v view) float64 { return oneIf(v.FellBack) }),
		info("node_info", "The MAC address of each node.", []label{{name: "node"}, {name: "address"}}, addresses),
		whole(gauge, "sample_rate_hertz", "Rate of the sample clock.",
			func(v view) float64 { return v.SampleRateHz }),
		whole(counter, "sample_clock_seconds_total", "Length of the run in sample time.",
			func(v view) float64 { return v.Seconds(v.Samples) }),
		whole(counter, "record_dropped_samples_total", "Samples that did not reach a recording.",
			func(v view) float64 { return float64(v.RecordDropped) }),
	}},
	{title: "Traffic", metrics: []metric{
		perNode(counter, "packets_offered_total", "Packets that the MAC took from the port.",
			func(v view) float64 { return float64(v.node.Port.Offered) }),
		perNode(counter, "packets_received_total", "Received packets that the MAC handed to the port.",
			func(v view) float64 { return float64(v.node.MAC.Delivered) }),
		perNode(counter, "packets_delivered_total", "Received packets that the port passed on.",
			func(v view) float64 { return float64(v.node.Port.Delivered) }),
		perNode(counter, "delivered_bytes_total", "Payload of the delivered packets.",
			func(v view) float64 { return float64(v.node.Port.DeliveredBytes) }),
		perNodeBy(counter, "packets_dropped_total", "Packets given up.", "reason", []part{
			{"queue_full", func(v view) float64 { return float64(v.node.Port.Refused) }},
			{"undelivered", func(v view) float64 { return float64(v.node.Port.Undelivered) }},
			{"unreachable", func(v view) float64 { return float64(v.node.MAC.Dropped.Unreachable) }},
			{"retries", func(v view) float64 { return float64(v.node.MAC.Dropped.Retries) }},
			{"peer_restart", func(v view) float64 { return float64(v.node.MAC.Dropped.PeerRestart) }},
			{"too_long", func(v view) float64 { return float64(v.node.MAC.Dropped.TooLong) }},
			{"broadcast", func(v view) float64 { return float64(v.node.MAC.Dropped.Broadcast) }},
			{"orphaned", func(v view) float64 { return float64(v.node.MAC.Dropped.Orphaned) }},
		}),
		perNodeBy(counter, "packets_faulty_total", "Test packets that failed their check. Any at all is a defect.", "fault", []part{
			{"corrupt", func(v view) float64 { return float64(v.node.Port.Corrupt) }},
			{"duplicate", func(v view) float64 { return float64(v.node.Port.Duplicate) }},
			{"out_of_order", func(v view) float64 { return float64(v.node.Port.OutOfOrder) }},
		}),
		perNode(gauge, "queue_packets", "Packets that the MAC holds for sending.",
			func(v view) float64 { return float64(v.node.Queued) }),
	}},
	{title: "MAC", metrics: []metric{
		perNodeBy(gauge, "mac_state", "1 for the state that the MAC is in, 0 for the others.", "state",
			each(mac.Closing, func(v view, s mac.State) float64 { return oneIf(v.node.State == s) })),
		perNodeBy(counter, "mac_state_seconds_total", "Sample time spent in each state.", "state",
			each(mac.Closing, func(v view, s mac.State) float64 { return v.seconds(v.node.StateSamples[s]) })),
		perNode(counter, "mac_attempts_total", "Backoffs won.",
			func(v view) float64 { return float64(v.node.MAC.Attempts) }),
		perNode(counter, "mac_reservations_total", "Attempts that led to fragments.",
			func(v view) float64 { return float64(v.node.MAC.Reservations) }),
		perNodeBy(counter, "mac_missed_replies_total", "Replies that did not come. A collision shows as a missed CTS.", "reply", []part{
			{"cts", func(v view) float64 { return float64(v.node.MAC.MissedCTS) }},
			{"ack", func(v view) float64 { return float64(v.node.MAC.MissedAcks) }},
		}),
		perNode(counter, "mac_late_replies_total", "Requests that were decoded too late to answer.",
			func(v view) float64 { return float64(v.node.MAC.LateReplies) }),
		perNodeBy(counter, "data_airtime_seconds_total", "Airtime of data frames, in full and in half duplex.", "mode", []part{
			{"fd", func(v view) float64 { return v.seconds(v.node.MAC.FullDuplexSamples) }},
			{"hd", func(v view) float64 { return v.seconds(v.node.MAC.HalfDuplexSamples) }},
		}),
		perNode(counter, "data_frames_sent_total", "Data frames begun, repeats included.",
			func(v view) float64 { return float64(v.node.MAC.Sent) }),
		perNode(counter, "data_frames_resent_total", "Data frames that were repeats.",
			func(v view) float64 { return float64(v.node.MAC.Resent) }),
		perNode(counter, "data_frames_discarded_total", "Received data frames that had come before.",
			func(v view) float64 { return float64(v.node.MAC.Repeats) }),
		perNodeBy(counter, "frames_received_total", "Frames heard. Foreign ones are of another protocol, skipped ones are for another node, aborted ones were cut short.", "outcome", []part{
			{"good", func(v view) float64 { return float64(v.node.Frames.Good) }},
			{"damaged", func(v view) float64 { return float64(v.node.Frames.Damaged) }},
			{"foreign", func(v view) float64 { return float64(v.node.Frames.Foreign) }},
			{"skipped", func(v view) float64 { return float64(v.node.Frames.Skipped) }},
			{"aborted", func(v view) float64 { return float64(v.node.Frames.Aborted) }},
		}),
		perNode(gauge, "phy_rate_bytes_per_second", "PHY rate of the last reservation, at this sample rate; 0 before the first.",
			func(v view) float64 { return float64(v.node.Rate) * v.SampleRateHz / nominalMegasamples / 8 }),
	}},
	{title: "Sensing", metrics: []metric{
		perNodeBy(gauge, "sensing_state", "1 for what the detector believes of the primary user, 0 for the others.", "state",
			each(sensing.Clear, func(v view, s sensing.State) float64 { return oneIf(v.node.Clearance == s) })),
		perNodeBy(counter, "sensing_seconds_total", "Received sample time, by what the detector could make of it.", "block",
			each(sensing.Skipped, func(v view, s sensing.Label) float64 { return v.seconds(v.node.LabelSamples[s]) })),
		perNodeBy(gauge, "sensing_floor_ratio", "Received power without a primary user, over full scale; 10*log10 of it is dBFS.", "block", []part{
			{"quiet", func(v view) float64 { return v.node.Sensor.Floors.Quiet.Power }},
			{"own", func(v view) float64 { return v.node.Sensor.Floors.Own.Power }},
		}),
		perNodeBy(gauge, "sensing_spread_ratio", "Variance of window energies, over that of white noise.", "block", []part{
			{"quiet", func(v view) float64 { return max(v.node.Sensor.Floors.Quiet.Spread, 1) }},
			{"own", func(v view) float64 { return max(v.node.Sensor.Floors.Own.Spread, 1) }},
		}),
		perNode(gauge, "sensing_weakest_primary_ratio", "The weakest primary user, over the noise, that the node could protect in its present mode; +Inf before it knows its floor.",
			func(v view) float64 { return v.node.Sensor.Weakest() }),
		perNode(gauge, "sensing_design_ratio", "The primary user, over the noise, that the detector looks for. It is above sensing.design_snr if even silence cannot show that.",
			func(v view) float64 { return v.node.Sensor.Design }),
		perNodeBy(gauge, "sensing_mode", "1 for how the node would use the channel next, 0 for the others.", "mode",
			each(mac.Silent, func(v view, m mac.Mode) float64 { return oneIf(v.node.Sensor.Mode == m) })),
		perNode(gauge, "sensing_fallback", "1 while the node cannot sense down to sensing.design_snr as it transmits.",
			func(v view) float64 { return oneIf(v.node.Sensor.FallenBack) }),
		perNode(gauge, "canceller_cancellation_ratio", "Power of the leakage over what the canceller leaves; 0 without leakage.",
			func(v view) float64 { return v.node.Cancellation() }),
		perNodeBy(counter, "canceller_fits_total", "Refits of the canceller.", "outcome", []part{
			{"applied", func(v view) float64 { return float64(v.node.Canceller.Fits) }},
			{"rejected", func(v view) float64 { return float64(v.node.Canceller.Rejected) }},
		}),
		perNode(counter, "training_bursts_total", "Bursts sent to learn the leakage and the transmitting floor.",
			func(v view) float64 { return float64(v.node.MAC.Trainings) }),
		perNodeBy(counter, "sensing_verdicts_total", "Fragment verdicts, given while transmitting (fd) or silent (hd).", "mode", []part{
			{"fd", func(v view) float64 { return float64(v.node.Transmitting.Idle + v.node.Transmitting.Busy) }},
			{"hd", func(v view) float64 { return float64(v.node.Silent.Idle + v.node.Silent.Busy) }},
		}),
		perNodeBy(counter, "sensing_busy_verdicts_total", "Fragment verdicts that were busy.", "mode", []part{
			{"fd", func(v view) float64 { return float64(v.node.Transmitting.Busy) }},
			{"hd", func(v view) float64 { return float64(v.node.Silent.Busy) }},
		}),
		perNode(counter, "sensing_alarms_total", "Times that the detector turned busy.",
			func(v view) float64 { return float64(v.node.MAC.Alarms) }),
		perNode(counter, "estimated_deadline_misses_total", "Alarms after which, by the detector's own estimate, the node left the air too late.",
			func(v view) float64 { return float64(v.node.MAC.LateEvacuations) }),
	}},
	{title: "Radio", metrics: []metric{
		perNode(counter, "radio_processed_seconds_total", "Sample time that the node has worked through.",
			func(v view) float64 { return v.Seconds(v.node.Now - v.node.Start) }),
		perNode(counter, "radio_overflows_total", "Times that received samples were lost.",
			func(v view) float64 { return float64(v.node.Faults.Overflows) }),
		perNode(counter, "radio_late_writes_total", "Writes that lost samples by coming too late.",
			func(v view) float64 { return float64(v.node.Faults.LateWrites) }),
		perNode(gauge, "radio_ring_fill_ratio", "Share of the receive ring that waits for the node; 0 in lock step.",
			func(v view) float64 { return v.node.RingFill }),
		perNode(counter, "radio_gaps_total", "Jumps in the time of the samples that reached the node.",
			func(v view) float64 { return float64(v.node.Gaps) }),
		perNode(counter, "radio_lost_samples_total", "Samples missing in those gaps.",
			func(v view) float64 { return float64(v.node.LostSamples) }),
		perNode(counter, "radio_clipped_samples_total", "Samples that were not sensed because of clipping.",
			func(v view) float64 { return float64(v.node.ClippedSamples) }),
		perNode(counter, "radio_refused_samples_total", "Samples that the transmit gate held back.",
			func(v view) float64 { return float64(v.node.GateRefused) }),
	}},
	{title: "Loopback", simulated: true, metrics: []metric{
		whole(gauge, "primary_active", "1 while the primary user transmits.",
			func(v view) float64 { return oneIf(v.Loopback.PrimaryActive) }),
		whole(counter, "primary_active_seconds_total", "Time for which the primary user has transmitted.",
			func(v view) float64 { return v.Seconds(v.Loopback.Evacuation.ActiveSamples) }),
		whole(counter, "primary_interfered_seconds_total", "Time for which a node transmitted over the primary user.",
			func(v view) float64 { return v.Seconds(v.Loopback.Evacuation.InterferedSamples) }),
		whole(counter, "primary_arrivals_total", "Arrivals that have ended, or have already missed their deadline.",
			func(v view) float64 { return float64(v.Loopback.Evacuation.Arrivals) }),
		whole(counter, "primary_deadline_misses_total", "Arrivals for which some node was on the air after the evacuation deadline.",
			func(v view) float64 { return float64(v.Loopback.Evacuation.DeadlineMisses) }),
		histogram("primary_evacuation_seconds", "Time from an arrival to the last sample that any node radiated during it.", evacuationDelays),
		whole(gauge, "primary_evacuation_max_seconds", "Longest evacuation of the run.",
			func(v view) float64 { return v.Seconds(v.Loopback.Evacuation.MaxSamples) }),
		whole(gauge, "primary_overdue_seconds", "How far past its deadline the present arrival has been interfered with.",
			func(v view) float64 { return v.Seconds(v.Loopback.Evacuation.OverdueSamples) }),
		whole(gauge, "loopback_lag_seconds", "How far the channel is behind the wall clock.",
			func(v view) float64 { return v.Loopback.Lag.Seconds() }),
	}},
}

func addresses(s *network.Status) (series [][]string) {
	for i := range s.Nodes {
		series = append(series, []string{strconv.Itoa(s.Nodes[i].Number), s.Nodes[i].Address.String()})
	}
	return series
}

func evacuationDelays(v view) (count uint64, sum float64, buckets map[float64]uint64) {
	e := &v.Loopback.Evacuation
	buckets = make(map[float64]uint64, len(e.Buckets))
	for _, b := range e.Buckets {
		buckets[b.UpperSeconds] = b.Count
	}
	return e.Finished, v.Seconds(e.DelaySumSamples), buckets
}

func oneIf(set bool) float64 {
	if set {
		return 1
	}
	return 0
}
