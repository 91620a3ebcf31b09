package summary

import (
	"fmt"
	"io"
	"time"
)

// listedFlows is the most flows that get a line each.
const listedFlows = 8

// WriteText writes the result for a reader who is new to the protocol.
func (r *Result) WriteText(w io.Writer) {
	row := func(topic, format string, args ...any) {
		fmt.Fprintf(w, "  %-14s"+format+"\n", append([]any{topic}, args...)...)
	}
	where := fmt.Sprintf("the %s radio with %s kernels", r.Driver, r.Kernels)
	if r.Driver == EventsDriver {
		where = "the event engine"
	}
	fmt.Fprintf(w, "Ran %.1f s of radio time in %.1f s, on %s.\n\n", r.DurationS, r.WallS, where)

	p := r.Packets
	row("Data", "%s of payload: %s delivered, %d dropped, %d sent again", BitRate(r.GoodputBps), count(p.Delivered, "packet"), p.Dropped, p.Resent)
	if r.Simulated == nil {
		row("", "that is what this node received; it sent %s, and had %s acknowledged", count(p.Sent, "packet"), BitRate(r.AcknowledgedBps))
	}
	if p.Corrupt+p.Duplicate+p.OutOfOrder > 0 {
		row("", "FAULTY: %d corrupt, %d duplicated, %d out of order", p.Corrupt, p.Duplicate, p.OutOfOrder)
	} else if p.Delivered > 0 {
		row("", "none corrupt, duplicated or out of order")
	}
	if r.LatencyS.P50 != nil {
		row("", "latency from port to port: %v", r.LatencyS)
	}
	if len(r.Flows) > 1 {
		row("Flows", "fairness among %d flows %.3f (1 is equal shares)", len(r.Flows), r.Fairness)
		for _, f := range r.Flows[:min(len(r.Flows), listedFlows)] {
			row("", "%v", f)
		}
	}
	if len(r.Flows) > listedFlows {
		row("", "--json lists the other %d", len(r.Flows)-listedFlows)
	}

	row("Channel", "won %s in %s; data filled %.0f%% of the time", count(r.MAC.Reservations, "time"), count(r.MAC.Attempts, "attempt"), 100*r.MAC.DataShare)
	if r.MAC.DataShare > 0 {
		row("", "%.0f%% of it was sent while sensing (full duplex)", 100*r.FDShare)
	}
	if r.TwoWayShare > 0 {
		row("", "for %.0f%% of it the peer sent too (two-way), which blinds both", 100*r.TwoWayShare)
	}

	if f := r.Floors; f.WeakestPUDB != nil {
		row("Sensing", "could protect a steady primary user down to %.1f dB; set for %.1f dB", *f.WeakestPUDB, *f.DesignDB)
		if f.ResidualDB != nil && f.CancellationDB != nil {
			row("", "own signal cancelled by %.1f dB, to %.1f dB over the noise", *f.CancellationDB, *f.ResidualDB)
		}
	}

	if r.Simulated != nil {
		topic := "Primary user"
		for _, line := range r.Primary.Lines(r.deadline) {
			row(topic, "%s", line)
			topic = ""
		}
		row("", "false alarms cost %.2f%% of the time", 100*r.Sensing.FalseAlarmShare)
	} else {
		row("Primary user", "the detector raised %s", count(r.MAC.Alarms, "alarm"))
		row("", "by its own estimate the node missed the %v deadline %s", r.deadline, count(r.MAC.EstimatedDeadlineMisses, "time"))
	}

	if found := r.MAC.Findings.String(); found != "" {
		row("", "a node found one and took it for: %s", found)
	}
	if r.Simulated != nil && r.Primary.RadarsFound > 0 {
		row("", "that is %s in all", count(r.Primary.RadarsFound, "radar"))
	}
	if r.MAC.NoticesSent+r.MAC.NoticesHeard > 0 {
		row("", "%s sent, %d heard", count(r.MAC.NoticesSent, "notice"), r.MAC.NoticesHeard)
	}

	if r.Radio.Overflows+r.Radio.LateWrites == 0 {
		row("Radio", "no samples lost, none written late")
	} else {
		row("Radio", "%s, %s", count(r.Radio.Overflows, "overflow"), count(r.Radio.LateWrites, "late write"))
	}
	if r.Radio.FellBack {
		row("", "THE RADIO WAS ABSENT: this run was on the loopback, not on the air")
	}
	if r.Simulated != nil && r.LagS > 0.1 {
		row("", "this host was too slow for real time: the channel ended %.1f s behind", r.LagS)
	}
	for _, trouble := range r.Troubles {
		row("Trouble", "%s", trouble)
	}
	if len(r.Trials) > 0 {
		fmt.Fprintln(w)
		WriteTrials(w, r.Trials)
	}
}

// Lines describes the primary user's protection in a few sentences.
func (p *Primary) Lines(deadline time.Duration) []string {
	if p.Arrivals == 0 {
		return []string{"did not come and go during this run"}
	}
	verdict := fmt.Sprintf("the nodes always left the air within the %v deadline", deadline)
	if p.DeadlineMisses > 0 {
		verdict = fmt.Sprintf("the nodes MISSED the %v deadline to leave the air %s", deadline, count(p.DeadlineMisses, "time"))
	}
	e := p.EvacuationS
	return []string{
		fmt.Sprintf("came back %s; %s", count(p.Arrivals, "time"), verdict),
		fmt.Sprintf("time to leave: %.1f ms typically, %.1f ms at the 99th percentile, %.1f ms at worst", 1e3*e.P50, 1e3*e.P99, 1e3*e.Max),
		fmt.Sprintf("they transmitted over it for %.1f%% of its active time", 100*p.InterferedShare),
	}
}

// BitRate formats bits a second with a fitting prefix.
func BitRate(bps float64) string {
	if bps >= 1e6 {
		return fmt.Sprintf("%.2f Mb/s", bps/1e6)
	}
	return fmt.Sprintf("%.1f kb/s", bps/1e3)
}

func count(n uint64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
