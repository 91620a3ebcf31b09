package bench

import (
	"testing"

	"github.com/fdmacd/fdmacd/config"
)

// BenchmarkStatistics gives a node's speed with the statistics over that without them, each the best of
// the runs. Both have the same MAC, since the gaps of the profile field would spare the node work.
func BenchmarkStatistics(b *testing.B) {
	var sender, receiver [2]float64
	for b.Loop() {
		for i, list := range []string{"none", "subband,pilot,pulse"} {
			c, err := config.Load("", []string{"sensing.statistics=" + list})
			if err != nil {
				b.Fatal(err)
			}
			var r Result
			if err := r.measureWork(b.Context(), c); err != nil {
				b.Fatal(err)
			}
			sender[i], receiver[i] = max(sender[i], r.Sender.SamplesPerS), max(receiver[i], r.Receiver.SamplesPerS)
		}
	}
	b.ReportMetric(sender[1]/sender[0], "sender-ratio")
	b.ReportMetric(receiver[1]/receiver[0], "receiver-ratio")
}
