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
	// Why is that of the first node.
	Why   string `json:"why"`
	Nodes []Node `json:"nodes"`
	// Primary is nil unless the channel is simulated in the daemon.
	Primary *Primary `json:"primary"`
}

// Primary is the ground truth of the primary user.
type Primary struct {
	Active bool `json:"active"`
	summary.Judged
}

// Node is one node of a Status. A level that is not known is nil.
type Node struct {
	Node    int    `json:"node"`
	Address string `json:"address"`
	// Why says in a sentence why the node is not transmitting, or that it is.
	Why      string `json:"why"`
	State    string `json:"state"`
	Channel  string `json:"channel"`
	Mode     string `json:"mode"`
	Fallback bool   `json:"fallback"`
	// Silence is nil unless a primary user keeps the node off the channel, and Heard until there has been one.
	Silence *Silence `json:"silence"`
	Heard   *Heard   `json:"heard"`

	LevelDBFS      *float64 `json:"level_dbfs"`
	NoiseDBFS      *float64 `json:"noise_dbfs"`
	ResidualDB     *float64 `json:"residual_db"`
	CancellationDB *float64 `json:"cancellation_db"`
	WeakestPUDB    *float64 `json:"weakest_pu_db"`
	DesignDB       *float64 `json:"design_db"`

	Packets                 summary.Packets  `json:"packets"`
	DeliveredBytes          uint64           `json:"delivered_bytes"`
	Queued                  int              `json:"queued"`
	Alarms                  uint64           `json:"alarms"`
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
	return &Heard{*signal, s.Seconds(n.Now - n.LastSignalAt)}
}

// Peer is a link of a Node.
type Peer struct {
	Address       string   `json:"address"`
	RateMbps      int      `json:"rate_mbps"`
	SNRDB         *float64 `json:"snr_db"`
	ReceivedBytes uint64   `json:"received_bytes"`
}

func decibels(ratio float64) *float64 { return summary.Finite(dsp.Decibels(ratio)) }

// New describes a network. healthy says that its samples are flowing.
func New(s *network.Status, healthy bool) *Status {
	d := &Status{
		Version: version.String(), Driver: s.Driver, FellBack: s.FellBack, Kernels: s.Kernels,
		SampleRateHz: s.SampleRateHz, DurationS: s.Seconds(s.Samples), Healthy: healthy, Nodes: []Node{},
		Paused: s.Steered.Paused, Trial: s.Steered.Trial,
	}
	if l := s.Loopback; l != nil {
		d.Primary = &Primary{Active: l.PrimaryActive}
		d.Primary.Primary, d.Primary.RadarsFound = summary.NewPrimary(l.Evacuation, s.Samples, s.SampleRateHz), l.RadarsFound
	}
	for i := range s.Nodes {
		node := newNode(&s.Nodes[i])
		node.Why, node.Silence, node.Heard = why(s, &s.Nodes[i]), newSilence(s, &s.Nodes[i]), newHeard(s, &s.Nodes[i])
		if !healthy {
			node.Why = "No samples are coming from the radio, so it has fallen silent."
		}
		d.Nodes = append(d.Nodes, node)
		d.Why = d.Nodes[0].Why
	}
	return d
}

func newNode(s *network.NodeStatus) Node {
	r := &s.Sensor
	n := Node{
		Node: s.Number, Address: s.Address.String(),
		State: s.State.String(), Channel: s.Clearance.String(), Mode: r.Mode.String(), Fallback: r.FallenBack,
		LevelDBFS: decibels(r.Level), NoiseDBFS: decibels(r.Floors.Quiet.Power),
		ResidualDB: decibels(r.Floors.Own.Power / r.Floors.Quiet.Power), CancellationDB: decibels(s.Cancellation()),
		WeakestPUDB: decibels(r.Weakest()), DesignDB: decibels(r.Design),
		DeliveredBytes: s.Port.DeliveredBytes, Queued: s.Queued,
		Alarms: s.MAC.Alarms, EstimatedDeadlineMisses: s.MAC.LateEvacuations,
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
