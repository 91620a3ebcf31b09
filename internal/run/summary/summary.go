// Package summary is the result of a run, for programs and for people.
package summary

import (
	"cmp"
	"time"

	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/internal/truth/score"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
)

// EventsDriver is the Driver of a run that had no radio at all.
const EventsDriver = "events"

// Run holds the counts of a run that has ended.
type Run struct {
	SampleRateHz    float64
	Samples         int64
	Wall, Deadline  time.Duration
	Driver, Kernels string
	FellBack        bool
	Nodes           []Node
	Flows           []FlowCounts
	// Truth is nil unless the channel was simulated in this process.
	Truth *Truth
}

// Node holds one node's counts.
type Node struct {
	MAC    mac.Counters
	Port   port.Counters
	Ledger port.Ledger
	Faults radio.Faults
	Sensor sensor.Report
	// Cancellation is the leakage over what the canceller leaves, or 0.
	Cancellation float64
}

// Truth holds what only a simulated channel can know.
type Truth struct {
	Evacuation primary.Evacuation
	Score      score.Score
	Lag        time.Duration

	radars              uint64
	falseSilenceSamples int64
}

// Add counts a node's score, of a run that has ended after so many samples.
func (t *Truth) Add(s *score.Scorer, samples int64) {
	s.EndSilence(samples)
	t.Score.Add(s.Score)
	t.radars, t.falseSilenceSamples = s.Findings().Radars(), s.Findings().LostSamples()
}

// Result is the outcome of `run` and `sim`. docs/reference/run.md defines its keys.
type Result struct {
	DurationS       float64 `json:"duration_s"`
	WallS           float64 `json:"wall_s"`
	Driver          string  `json:"driver"`
	Kernels         string  `json:"kernels"`
	GoodputBps      float64 `json:"goodput_bps"`
	AcknowledgedBps float64 `json:"acknowledged_bps"`
	LatencyS        Latency `json:"latency_s"`
	Flows           []Flow  `json:"flows"`
	Packets         Packets `json:"packets"`
	Radio           Radio   `json:"radio"`
	FDShare         float64 `json:"fd_share"`
	// TwoWayShare is the part of the holders' data airtime in which their peers sent too.
	TwoWayShare float64    `json:"two_way_share"`
	Fairness    float64    `json:"fairness"`
	MAC         Contention `json:"mac"`
	Floors      Floors     `json:"floors"`
	Trials      []Trial    `json:"trials"`
	// Troubles has a sentence for each reason that a statistic could not sense.
	Troubles []string `json:"troubles"`
	*Simulated
	// CutShort says that a node on its own radio stopped before its duration was up.
	CutShort bool `json:"-"`

	deadline time.Duration
}

// Packets counts the packets of all nodes.
type Packets struct {
	Delivered  uint64 `json:"delivered"`
	Dropped    uint64 `json:"dropped"`
	Corrupt    uint64 `json:"corrupt"`
	Duplicate  uint64 `json:"duplicate"`
	OutOfOrder uint64 `json:"out_of_order"`
	Sent       uint64 `json:"sent"`
	Resent     uint64 `json:"resent"`
}

// Radio counts the faults of all radios.
type Radio struct {
	// FellBack says that the hardware was absent, and the loopback stood in for it.
	FellBack   bool   `json:"fell_back"`
	Overflows  uint64 `json:"overflows"`
	LateWrites uint64 `json:"late_writes"`
}

// Contention describes the use of the channel by all nodes.
type Contention struct {
	Attempts     uint64 `json:"attempts"`
	Reservations uint64 `json:"reservations"`
	// CollisionProbability is the share of attempts that got no CTS.
	CollisionProbability float64 `json:"collision_probability"`
	// DataShare is the airtime of data frames over the duration.
	DataShare float64 `json:"data_share"`
	Alarms    uint64  `json:"alarms"`
	// EstimatedDeadlineMisses rests on the detectors' own guess of each arrival.
	EstimatedDeadlineMisses uint64   `json:"estimated_deadline_misses"`
	Findings                Findings `json:"findings"`
	NoticesSent             uint64   `json:"notices_sent"`
	NoticesHeard            uint64   `json:"notices_heard"`
}

// Simulated holds the results that need the ground truth.
type Simulated struct {
	NTBpsPerHz float64 `json:"nt_bps_per_hz"`
	LagS       float64 `json:"lag_s"`
	Sensing    Sensing `json:"sensing"`
	Primary    Judged  `json:"primary"`
}

// Sensing rates the verdicts given while transmitting (FD) and while silent (HD).
type Sensing struct {
	FD Verdicts `json:"fd"`
	HD Verdicts `json:"hd"`
	// FalseAlarmShare is the time lost to false alarms, over the duration: that of the reservations
	// that they cut, and of the hold-offs that they start.
	FalseAlarmShare float64 `json:"false_alarm_share"`
}

// Verdicts holds the rates of false alarm and detection, which are nil where there was
// no window to measure them on.
type Verdicts struct {
	Pf              *float64 `json:"pf"`
	Pd              *float64 `json:"pd"`
	IdleWindows     uint64   `json:"idle_windows"`
	OccupiedWindows uint64   `json:"occupied_windows"`
}

// Primary says how well the primary user was protected.
type Primary struct {
	Arrivals       uint64 `json:"arrivals"`
	DeadlineMisses uint64 `json:"deadline_misses"`
	EvacuationS    struct {
		P50 float64 `json:"p50"`
		P99 float64 `json:"p99"`
		Max float64 `json:"max"`
	} `json:"evacuation_s"`
	InterferedShare float64 `json:"interfered_share"`
	ActiveShare     float64 `json:"active_share"`
}

// Judged adds what needs both the ground truth and the nodes' own findings.
type Judged struct {
	Primary
	// RadarsFound counts the arrivals that some node took for radar, and the times that one did so without any.
	RadarsFound uint64 `json:"radars_found"`
}

// NewPrimary converts a meter's reading after so many samples.
func NewPrimary(e primary.Evacuation, samples int64, sampleRateHz float64) Primary {
	p := Primary{Arrivals: e.Arrivals, DeadlineMisses: e.DeadlineMisses, InterferedShare: e.InterferedShare}
	p.ActiveShare = ratio(float64(e.ActiveSamples), float64(samples))
	p.EvacuationS.P50 = ratio(float64(e.P50Samples), sampleRateHz)
	p.EvacuationS.P99 = ratio(float64(e.P99Samples), sampleRateHz)
	p.EvacuationS.Max = ratio(float64(e.MaxSamples), sampleRateHz)
	return p
}

// New sums up a run.
func New(run Run) *Result {
	samples := float64(run.Samples)
	r := &Result{
		DurationS: ratio(samples, run.SampleRateHz), WallS: run.Wall.Seconds(),
		Driver: run.Driver, Kernels: run.Kernels, deadline: run.Deadline, Radio: Radio{FellBack: run.FellBack},
		Trials: []Trial{}, Troubles: []string{},
	}
	r.Floors = newFloors(run.Nodes)
	var bytes, fullDuplex, halfDuplex, twoWay, collisions uint64
	for _, n := range run.Nodes {
		r.Packets.Add(n)
		r.Radio.Overflows += n.Faults.Overflows
		r.Radio.LateWrites += n.Faults.LateWrites
		r.MAC.Attempts += n.MAC.Attempts
		r.MAC.Reservations += n.MAC.Reservations
		r.MAC.Alarms += n.MAC.Alarms
		r.MAC.EstimatedDeadlineMisses += n.MAC.LateEvacuations
		r.MAC.Findings.Add(NewFindings(&n.MAC))
		r.MAC.NoticesSent += n.MAC.NoticesSent
		r.MAC.NoticesHeard += n.MAC.NoticesHeard
		bytes += n.Port.DeliveredBytes
		fullDuplex += n.MAC.FullDuplexSamples
		halfDuplex += n.MAC.HalfDuplexSamples
		twoWay += n.MAC.TwoWaySamples
		collisions += n.MAC.MissedCTS + n.MAC.MissedShortBursts
	}
	r.GoodputBps = r.bitRate(bytes)
	r.FDShare = ratio(float64(fullDuplex), float64(fullDuplex+halfDuplex))
	r.TwoWayShare = min(ratio(float64(twoWay), float64(fullDuplex+halfDuplex)), 1)
	r.MAC.CollisionProbability = ratio(float64(collisions), float64(r.MAC.Attempts))
	r.MAC.DataShare = ratio(float64(fullDuplex+halfDuplex), samples)
	r.addTraffic(&run)
	if t := run.Truth; t != nil {
		r.Simulated = &Simulated{
			NTBpsPerHz: ratio(t.Score.BitSamples, samples), LagS: t.Lag.Seconds(),
			Sensing: Sensing{
				FD: newVerdicts(t.Score.Transmitting), HD: newVerdicts(t.Score.Silent),
				FalseAlarmShare: ratio(float64(t.Score.FalseAlarmSamples+t.falseSilenceSamples), samples),
			},
			Primary: Judged{NewPrimary(t.Evacuation, run.Samples, run.SampleRateHz), t.radars},
		}
	}
	return r
}

// jain returns Jain's index of fairness: 1 for equal shares, and 1/n if one of n has all.
func jain(shares []uint64) float64 {
	var sum, squares float64
	for _, share := range shares {
		sum, squares = sum+float64(share), squares+float64(share)*float64(share)
	}
	return cmp.Or(ratio(sum*sum, float64(len(shares))*squares), 1)
}

// Add counts a node's packets too.
func (p *Packets) Add(n Node) {
	p.Delivered += n.Port.Delivered
	p.Dropped += n.MAC.Dropped.Total() + n.Port.Refused + n.Port.Undelivered
	p.Corrupt += n.Port.Corrupt
	p.Duplicate += n.Port.Duplicate
	p.OutOfOrder += n.Port.OutOfOrder
	p.Sent += n.MAC.Sent - n.MAC.Resent + n.MAC.Aggregated
	p.Resent += n.MAC.Resent
}

func newVerdicts(w score.Windows) Verdicts {
	v := Verdicts{IdleWindows: w.Idle, OccupiedWindows: w.Occupied}
	if w.Idle > 0 {
		v.Pf = new(float64(w.FalseAlarms) / float64(w.Idle))
	}
	if w.Occupied > 0 {
		v.Pd = new(float64(w.Detections) / float64(w.Occupied))
	}
	return v
}

// ratio returns a/b, or 0 where there is nothing to divide by.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}
