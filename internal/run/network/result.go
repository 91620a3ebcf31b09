package network

import (
	"time"

	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// result sums up a run that has ended.
func (n *Network) result(wall time.Duration) *Result {
	status := n.Status()
	run := summary.Run{
		SampleRateHz: status.SampleRateHz, Samples: status.Samples, Wall: wall, Deadline: n.cfg.MAC.Evacuation,
		Driver: status.Driver, Kernels: status.Kernels, FellBack: status.FellBack, FlowBytes: n.traffic.DeliveredBytes(),
	}
	if l := status.Loopback; l != nil {
		run.Truth = &summary.Truth{Evacuation: l.Evacuation, Lag: l.Lag}
	}
	for i, s := range status.Nodes {
		run.Nodes = append(run.Nodes, summary.Node{
			MAC: s.MAC, Port: s.Port, Faults: s.Faults, Sensor: s.Sensor, Cancellation: s.Cancellation(),
		})
		if run.Truth != nil {
			run.Truth.Score.Add(n.members[i].scorer.Score)
		}
	}
	return summary.New(run)
}

// Result is what a run reports when it ends.
type Result = summary.Result
