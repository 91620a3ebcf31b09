package status

import (
	"fmt"
	"io"

	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/mac"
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
	if !s.Healthy {
		fmt.Fprint(w, "ITS SAMPLES HAVE STOPPED: the figures below are from before that.\n")
	} else if s.Slow && s.Speed != nil {
		fmt.Fprintf(w, "It is slower than real time: %.2f s of samples in each second. All other times are sample time.\n", *s.Speed)
	}
	if s.Trial != "" {
		fmt.Fprintf(w, "The trial is %q.\n", s.Trial)
	}
	if p := s.Primary; p != nil {
		leave := "the time to leave is known once an arrival has ended"
		if p.Arrivals > 0 {
			leave = fmt.Sprintf("%.1f ms to leave at worst", 1e3*p.EvacuationS.Max)
		}
		fmt.Fprintf(w, "The primary user is %s. Arrivals: %d; missed deadlines: %d; %s.\n",
			map[bool]string{true: "on", false: "off"}[p.Active], p.Begun, p.DeadlineMisses, leave)
	}
	if len(s.Nodes) > 1 {
		fmt.Fprintf(w, "Worst of %d nodes: node %d (%s). %s\n", len(s.Nodes), s.WorstNode, s.Severity, s.WorstWhy)
		fmt.Fprintf(w, "The network could protect down to %s, as node %d does.\n", level(s.WeakestPU.DB, "dB"), s.WeakestPU.Node)
		fmt.Fprintf(w, "Traffic: %v\n", &s.Recent)
	}
	for i := range s.Nodes {
		s.Nodes[i].writeText(w)
	}
}

func (r *Recent) String() string {
	text := fmt.Sprintf("%s sent and %s received in the last %.1f s", summary.BitRate(r.SentBps), summary.BitRate(r.ReceivedBps), r.SpanS)
	if r.MeanLatencyS != nil {
		text += fmt.Sprintf("; mean latency %.1f ms", 1e3**r.MeanLatencyS)
	}
	if r.TwoWayShare != nil && *r.TwoWayShare > 0 {
		text += fmt.Sprintf("; %.0f%% two-way", 100**r.TwoWayShare)
	} else if r.GuestShare != nil && *r.GuestShare > 0 {
		text += fmt.Sprintf("; %.0f%% sent in peers' reservations", 100**r.GuestShare)
	}
	return text
}

func (n *Node) writeText(w io.Writer) {
	fmt.Fprintf(w, "\nNode %d, %s (%s): %s\n", n.Node, n.Address, n.Severity, n.Why)
	floor := "noise " + level(n.NoiseDBFS, "dBFS")
	if n.NoiseDBFS == nil && n.StatedNoiseDBFS != nil {
		floor = "stated noise " + level(n.StatedNoiseDBFS, "dBFS")
	}
	fmt.Fprintf(w, "  Sensing  channel %s; level %s; %s; could protect down to %s\n", n.Channel, level(n.LevelDBFS, "dBFS"), floor, level(n.WeakestPUDB, "dB"))
	fmt.Fprintf(w, "           %d alarms; by its own estimate %d evacuations, %.1f ms to leave at worst, and %d missed deadlines\n",
		n.Alarms, n.EstimatedEvacuations, 1e3*n.EstimatedEvacuationMaxS, n.EstimatedDeadlineMisses)
	if n.Mode == mac.HalfDuplex.String() {
		fmt.Fprint(w, "           that time is too low, since in half duplex it cannot hear an arrival during its burst\n")
	}
	if h := n.Heard; h != nil {
		since := "still silent for it"
		if n.Silence != nil && n.Silence.RemainingS != nil {
			since = fmt.Sprintf("silent for another %.2f s if it hears no more", *n.Silence.RemainingS)
		} else if h.AgoS > 0 {
			since = fmt.Sprintf("silent for it until %.1f s ago", h.AgoS)
		}
		fmt.Fprintf(w, "  Heard    %v; %s; %d notices sent, %d heard\n", &h.Signal, since, n.NoticesSent, n.NoticesHeard)
	}
	fmt.Fprintf(w, "  Traffic  %v\n", &n.Recent)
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
