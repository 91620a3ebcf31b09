package status

import (
	"fmt"
	"io"
)

func level(db *float64, unit string) string {
	if db == nil {
		return "unknown"
	}
	return fmt.Sprintf("%.1f %s", *db, unit)
}

// WriteText writes the status for people.
func (s *Status) WriteText(w io.Writer) {
	fmt.Fprintf(w, "fdmacd %s has run for %.1f s on the %s radio, at %g MS/s.\n", s.Version, s.DurationS, s.Driver, s.SampleRateHz/1e6)
	if s.FellBack {
		fmt.Fprint(w, "THE RADIO IS ABSENT: this is the loopback, and nothing goes on the air.\n")
	}
	if p := s.Primary; p != nil {
		fmt.Fprintf(w, "The primary user is %s. Arrivals: %d; missed deadlines: %d; %.1f ms to leave at worst.\n",
			map[bool]string{true: "on", false: "off"}[p.Active], p.Arrivals, p.DeadlineMisses, 1e3*p.EvacuationS.Max)
	}
	for _, n := range s.Nodes {
		fmt.Fprintf(w, "\nNode %d, %s: %s\n", n.Node, n.Address, n.Why)
		fmt.Fprintf(w, "  Sensing  channel %s; noise %s; could protect down to %s\n", n.Channel, level(n.NoiseDBFS, "dBFS"), level(n.WeakestPUDB, "dB"))
		fmt.Fprintf(w, "           %d alarms; %d missed deadlines, by its own estimate\n", n.Alarms, n.EstimatedDeadlineMisses)
		if h := n.Heard; h != nil {
			since := "still silent for it"
			if h.AgoS > 0 {
				since = fmt.Sprintf("silent for it until %.1f s ago", h.AgoS)
			}
			fmt.Fprintf(w, "  Heard    %v; %s; %d notices sent, %d heard\n", &h.Signal, since, n.NoticesSent, n.NoticesHeard)
		}
		fmt.Fprintf(w, "  Packets  %d sent, %d received, %d dropped, %d waiting\n", n.Packets.Sent, n.Packets.Delivered, n.Packets.Dropped, n.Queued)
		fmt.Fprintf(w, "  Radio    %d overflows, %d late writes\n", n.Overflows, n.LateWrites)
		for _, p := range n.Peers {
			fmt.Fprintf(w, "  Peer     %s, SNR %s", p.Address, level(p.SNRDB, "dB"))
			if p.RateMbps > 0 {
				fmt.Fprintf(w, ", rate %d", p.RateMbps)
			}
			fmt.Fprint(w, "\n")
		}
	}
}
