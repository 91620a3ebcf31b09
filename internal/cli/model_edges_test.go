package cli

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"
)

// edges holds the ends of each setting that the analysis or the event engine reads.
var edges = []string{
	"profile=paper", "radio.sample_rate=100kHz|61.44MHz", "radio.write_ahead=1ms|200ms", "phy.rate=6|54",
	"mac.mode=hd", "mac.fragment=10us|110us|10s", "mac.fragments=1|64", "mac.evacuation=100us|60s", "mac.window=1|65536", "mac.stages=0|10",
	"mac.retries=1|255", "mac.slot=1us|10s", "mac.sifs=1us|10s", "mac.difs=1us|60s", "mac.hd_sensing=1us|10s", "mac.clearance=true|false",
	"sensing.detector=cusum|fragment", "sensing.threshold=detection|false_alarm", "sensing.target_pd=1e-300|0.9999999999999999",
	"sensing.target_pf=1e-300|0.9999999999999999", "sensing.design_snr=-60|60", "sensing.fallback=silent|none",
	"port.size=16|2296", "port.rate=0.001|1e4", "port.kind=none", "port.peer=broadcast",
	"channel.pairs=2|1000", "channel.snr=-60|100", "channel.interference=residual", "channel.leakage=-60|120", "channel.zeta=0|1000", "channel.xi=0|1",
	"primary.snr=-60|100", "primary.start_active=true", "primary.idle_min=0|24h", "primary.active_min=0|24h",
	"primary.idle_mean=1us|24h", "primary.active_mean=1us|24h", "model.rts=0|1s", "model.cts=0|1s",
}

func TestEdgesGiveAResultOrACause(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds, and uses no kernels")
	}
	for command, trials := range map[string]int{"model": 100, "sim --engine events --duration 20ms": 60, "optimize --max-window 4 --set mac.fragments=1": 3} {
		random, results := rand.New(rand.NewPCG(1, 2)), 0
		for range trials {
			var sets []string
			for _, edge := range edges {
				key, list, _ := strings.Cut(edge, "=")
				if values := strings.Split(list, "|"); random.IntN(5) == 0 && !strings.Contains(command, key) {
					sets = append(sets, "--set", key+"="+values[random.IntN(len(values))])
				}
			}
			status, stdout, stderr := invoke(t, append(strings.Fields(command+" --json"), sets...)...)
			switch {
			case status == 0 && json.Valid([]byte(stdout)):
				results++
			case status == 2 && strings.Contains(stderr, "; try "):
			case status == 1 && strings.Contains(stderr, "no setting"):
			default:
				t.Errorf("%s %s: status %d, stderr %q", command, strings.Join(sets, " "), status, stderr)
			}
		}
		if results < trials/5 {
			t.Errorf("%s: only %d of %d settings were accepted", command, results, trials)
		}
	}
}
