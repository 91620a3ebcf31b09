// Package status describes a running daemon to people and programs: the document behind
// /api/status and the status command, the notices in the log, and the daemon's pulse.
package status

import (
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/version"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/mac"
)

// Status is a daemon at one moment. docs/reference/http.md defines its keys.
type Status struct {
	Version      string  `json:"version"`
	Driver       string  `json:"driver"`
	FellBack     bool    `json:"fell_back"`
	Kernels      string  `json:"kernels"`
	SampleRateHz float64 `json:"sample_rate_hz"`
	DurationS    float64 `json:"duration_s"`
	Healthy      bool    `json:"healthy"`
	Paused       bool    `json:"paused"`
	// Trial is the name of the last mark, or empty.
	Trial string `json:"trial"`
	// DeadlineS is the time that the nodes have to leave.
	DeadlineS float64 `json:"deadline_s"`
	// Speed is the sample time of the last two seconds over their wall time, or nil at first.
	// Slow says that it is well under 1.
	Speed *float64 `json:"speed"`
	Slow  bool     `json:"slow"`
	// The Condition and the Severity are those of the WorstNode, and WorstWhy is its sentence. Why is the first node's.
	Verdict
	WorstNode int    `json:"worst_node"`
	WorstWhy  string `json:"worst_why"`
	// WeakestPU and Cancellation are the worst among the nodes that have had packets to send, or among all if none has.
	WeakestPU    Worst  `json:"weakest_pu"`
	Cancellation Worst  `json:"cancellation"`
	Recent       Recent `json:"recent"`
	Nodes        []Node `json:"nodes"`
	// Primary is nil unless the channel is simulated in the daemon.
	Primary *Primary `json:"primary"`
}

// Verdict is a node's lasting condition: its name, how bad it is, and a sentence that is steady while it lasts.
type Verdict struct {
	Condition string `json:"condition"`
	Severity  string `json:"severity"`
	Why       string `json:"why"`
}

// Worst is a level, and the node that it belongs to. DB is nil if that node does not know it.
type Worst struct {
	Node int      `json:"node"`
	DB   *float64 `json:"db"`
}

// Primary is the ground truth of the primary user.
type Primary struct {
	Active bool `json:"active"`
	// Begun counts the arrivals with the one in progress.
	Begun uint64 `json:"begun"`
	summary.Judged
}

// Node is one node of a Status. A level that is not known is nil.
type Node struct {
	Node    int    `json:"node"`
	Address string `json:"address"`
	Verdict
	Recent   Recent `json:"recent"`
	State    string `json:"state"`
	Channel  string `json:"channel"`
	Mode     string `json:"mode"`
	Fallback bool   `json:"fallback"`
	// Silence is nil unless a primary user keeps the node off the channel, and Heard until there has been one.
	Silence *Silence `json:"silence"`
	Heard   *Heard   `json:"heard"`

	LevelDBFS       *float64 `json:"level_dbfs"`
	NoiseDBFS       *float64 `json:"noise_dbfs"`
	StatedNoiseDBFS *float64 `json:"stated_noise_dbfs"`
	ResidualDB      *float64 `json:"residual_db"`
	CancellationDB  *float64 `json:"cancellation_db"`
	WeakestPUDB     *float64 `json:"weakest_pu_db"`
	DesignDB        *float64 `json:"design_db"`

	Packets                 summary.Packets  `json:"packets"`
	DeliveredBytes          uint64           `json:"delivered_bytes"`
	Queued                  int              `json:"queued"`
	Alarms                  uint64           `json:"alarms"`
	EstimatedEvacuations    uint64           `json:"estimated_evacuations"`
	EstimatedEvacuationMaxS float64          `json:"estimated_evacuation_max_s"`
	EstimatedDeadlineMisses uint64           `json:"estimated_deadline_misses"`
	Findings                summary.Findings `json:"findings"`
	NoticesSent             uint64           `json:"notices_sent"`
	NoticesHeard            uint64           `json:"notices_heard"`
	Overflows               uint64           `json:"overflows"`
	LateWrites              uint64           `json:"late_writes"`
	Peers                   []Peer           `json:"peers"`
}

// Silence says why a node keeps off the channel.
type Silence struct {
	Cause string `json:"cause"`
	// Peer is the neighbour whose notice it obeys. RemainingS holds if nothing more is heard. Either may be nil.
	Peer       *string  `json:"peer"`
	RemainingS *float64 `json:"remaining_s"`
}

// Heard is the latest primary user that a node has found or been told of.
type Heard struct {
	summary.Signal
	Words string `json:"words"`
	// AgoS is the time since the node was last silent for it.
	AgoS float64 `json:"ago_s"`
}

func newSilence(s *network.Status, n *network.NodeStatus) *Silence {
	if n.Silence.Cause == mac.NoCause {
		return nil
	}
	silence := &Silence{Cause: n.Silence.Cause.String()}
	if peer := n.Silence.Peer; peer != (mac.Address{}) {
		silence.Peer = new(peer.String())
	}
	if n.Silence.Until != 0 {
		silence.RemainingS = new(s.Seconds(n.Silence.Until - n.Now))
	}
	return silence
}

func newHeard(s *network.Status, n *network.NodeStatus) *Heard {
	signal := summary.NewSignal(n.LastSignal, s.SampleRateHz)
	if signal == nil {
		return nil
	}
	return &Heard{*signal, signal.String(), s.Seconds(n.Now - n.LastSignalAt)}
}

// Peer is a link of a Node.
type Peer struct {
	Address       string   `json:"address"`
	RateMbps      int      `json:"rate_mbps"`
	SNRDB         *float64 `json:"snr_db"`
	ReceivedBytes uint64   `json:"received_bytes"`
}

func decibels(ratio float64) *float64 { return summary.Finite(dsp.Decibels(ratio)) }

// newStatus describes all that one moment shows.
func newStatus(s *network.Status, healthy bool) *Status {
	d := &Status{
		Version: version.String(), Driver: s.Driver, FellBack: s.FellBack, Kernels: s.Kernels,
		SampleRateHz: s.SampleRateHz, DurationS: s.Seconds(s.Samples), Healthy: healthy, Nodes: make([]Node, 0, len(s.Nodes)),
		Paused: s.Steered.Paused, Trial: s.Steered.Trial,
	}
	if l := s.Loopback; l != nil {
		d.Primary = &Primary{Active: l.PrimaryActive, Begun: l.Evacuation.Arrivals}
		d.Primary.Primary, d.Primary.RadarsFound = summary.NewPrimary(l.Evacuation, s.Samples, s.SampleRateHz), l.RadarsFound
		if l.PrimaryActive {
			d.Primary.Begun = l.Evacuation.Finished + 1
		}
	}
	for i := range s.Nodes {
		n := &s.Nodes[i]
		node := newNode(n)
		node.Silence, node.Heard, node.EstimatedEvacuationMaxS = newSilence(s, n), newHeard(s, n), s.Seconds(n.Confirmed.WorstSamples)
		d.Nodes, d.DeadlineS = append(d.Nodes, node), s.Seconds(n.Evacuations.DeadlineSamples)
	}
	d.WeakestPU = worst(s, func(n *network.NodeStatus) float64 { return n.Sensor.Weakest() }, higher)
	d.Cancellation = worst(s, func(n *network.NodeStatus) float64 { return n.Cancellation() }, lower)
	return d
}

func higher(a, b float64) bool { return a > b }
func lower(a, b float64) bool  { return a < b }

// worst goes by the nodes that send, since one that only replies never trains.
func worst(s *network.Status, ratio func(*network.NodeStatus) float64, worse func(a, b float64) bool) Worst {
	var chosen *network.NodeStatus
	for i := range s.Nodes {
		n := &s.Nodes[i]
		switch {
		case chosen == nil || sends(n) && !sends(chosen):
			chosen = n
		case sends(n) == sends(chosen) && worse(ratio(n), ratio(chosen)):
			chosen = n
		}
	}
	if chosen == nil {
		return Worst{}
	}
	return Worst{Node: chosen.Number, DB: decibels(ratio(chosen))}
}

func sends(n *network.NodeStatus) bool { return n.Port.Offered > 0 }

func newNode(s *network.NodeStatus) Node {
	r := &s.Sensor
	n := Node{
		Node: s.Number, Address: s.Address.String(),
		State: s.State.String(), Channel: s.Clearance.String(), Mode: r.Mode.String(), Fallback: r.FallenBack,
		LevelDBFS: decibels(r.Level), NoiseDBFS: decibels(r.Floors.Quiet.Power), StatedNoiseDBFS: decibels(r.StatedFloor),
		ResidualDB: decibels(r.Floors.Own.Power / r.Floors.Quiet.Power), CancellationDB: decibels(s.Cancellation()),
		WeakestPUDB: decibels(r.Weakest()), DesignDB: decibels(r.Design),
		DeliveredBytes: s.Port.DeliveredBytes, Queued: s.Queued,
		Alarms: s.MAC.Alarms, EstimatedEvacuations: s.Confirmed.Count, EstimatedDeadlineMisses: s.MAC.LateEvacuations,
		Findings: summary.NewFindings(&s.MAC), NoticesSent: s.MAC.NoticesSent, NoticesHeard: s.MAC.NoticesHeard,
		Overflows: s.Faults.Overflows, LateWrites: s.Faults.LateWrites, Peers: []Peer{},
	}
	n.Packets.Add(summary.Node{MAC: s.MAC, Port: s.Port})
	for _, p := range s.Peers.List() {
		peer := Peer{Address: p.Address.String(), RateMbps: int(p.Rate), ReceivedBytes: p.ReceivedBytes}
		if p.Heard {
			peer.SNRDB = decibels(dsp.PowerRatio(float64(p.SNRdB)))
		}
		n.Peers = append(n.Peers, peer)
	}
	return n
}
