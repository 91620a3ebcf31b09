package cli

import (
	"strings"
	"testing"
)

func TestPrimaryRefusesBadUsage(t *testing.T) {
	for line, want := range map[string]string{
		"": "fdmacd ether",
		"--monitor --require primary.deadline_misses==0": "nothing to play on",
		"--require primary.deadline_misses==0":           "primary.deadline_misses",
		"--arrivals 0":                                   "at least 1",
		"--record rec":                                   "unknown flag",
		"--set primary.waveform=missing.sigmf-meta":      "primary.waveform",
	} {
		if status, _, stderr := invoke(t, strings.Fields("primary "+line)...); status != exitUsage || !strings.Contains(stderr, want) {
			t.Errorf("%s: status %d, %s", line, status, stderr)
		}
	}
}
