package console

import (
	"fmt"
	"time"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// goodputUpdates is the number of updates over which the goodput is averaged.
const goodputUpdates = 8

// StatusLine words the successive states of one run.
type StatusLine struct {
	// Duration and Arrivals are the run's limits, or zero.
	Duration time.Duration
	Arrivals uint64

	recent  [goodputUpdates]delivery // circular
	updates int
}

// delivery is the payload that had been delivered at a sample time.
type delivery struct {
	samples int64
	bytes   uint64
}

// Update returns the fields for Console.Show, the most important first. Their widths
// are steady, so that the line does not jump about.
func (l *StatusLine) Update(s *network.Status) []string {
	elapsed := s.Seconds(s.Samples)
	fields := []string{fmt.Sprintf("%.1f s", elapsed)}
	if len(s.Nodes) > 0 {
		fields = append(fields, fmt.Sprintf("%10s", summary.BitRate(l.goodputBps(s))))
	}
	if done, limited := l.progress(s); limited {
		fields[0] = fmt.Sprintf("%3d%% %s", int(100*done), fields[0])
	}
	if s.FellBack {
		fields = append(fields, "NO RADIO: loopback")
	}
	if truth := s.Loopback; truth != nil {
		state := "off"
		if truth.PrimaryActive {
			state = "ON"
		}
		fields = append(fields, fmt.Sprintf("PU %-3s %d arrivals, %d missed", state, truth.Evacuation.Arrivals, truth.Evacuation.DeadlineMisses))
	}
	for i := range s.Nodes {
		n := &s.Nodes[i]
		fields = append(fields, fmt.Sprintf("n%d %-10s", n.Number, n.State))
		if s.Loopback == nil {
			fields = append(fields, fmt.Sprintf("channel %-6s", n.Clearance), fmt.Sprintf("%d alarms, est. %d missed", n.MAC.Alarms, n.MAC.LateEvacuations))
		}
	}
	return fields
}

func (l *StatusLine) goodputBps(s *network.Status) float64 {
	now := delivery{samples: s.Samples}
	for i := range s.Nodes {
		now.bytes += s.Nodes[i].Port.DeliveredBytes
	}
	slot := &l.recent[l.updates%goodputUpdates]
	then := *slot
	*slot, l.updates = now, l.updates+1
	if now.samples == then.samples {
		return 0
	}
	return 8 * float64(now.bytes-then.bytes) / s.Seconds(now.samples-then.samples)
}

// progress returns the share done of whichever limit is nearer.
func (l *StatusLine) progress(s *network.Status) (done float64, limited bool) {
	if l.Duration > 0 {
		done, limited = s.Seconds(s.Samples)/l.Duration.Seconds(), true
	}
	if l.Arrivals > 0 && s.Loopback != nil {
		done, limited = max(done, float64(s.Loopback.Evacuation.Finished)/float64(l.Arrivals)), true
	}
	return min(done, 1), limited
}
