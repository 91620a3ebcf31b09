package cli

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

func TestModelMatchesVectors(t *testing.T) {
	settings := map[string]string{
		"fragment_s": "mac.fragment=%ss", "fragments": "mac.fragments=%s", "contention_window": "mac.window=%s",
		"su_pairs": "channel.pairs=%s", "tx_power_db": "channel.snr=%sdB", "pu_snr_db": "primary.snr=%sdB",
		"si_zeta": "channel.zeta=%s", "si_xi": "channel.xi=%s", "target_pd": "sensing.target_pd=%s",
		"sample_rate_hz": "radio.sample_rate=%s", "idle_min_s": "primary.idle_min=%ss", "idle_exp_mean_s": "primary.idle_mean=%ss",
		"active_min_s": "primary.active_min=%ss", "active_exp_mean_s": "primary.active_mean=%ss",
		"slot_s": "mac.slot=%ss", "sifs_s": "mac.sifs=%ss", "difs_s": "mac.difs=%ss",
		"rts_s": "model.rts=%ss", "cts_s": "model.cts=%ss", "hd_sensing_s": "mac.hd_sensing=%ss",
	}
	for _, v := range testrig.ModelVectors(t) {
		var inputs map[string]json.Number
		if err := json.Unmarshal(v.Inputs, &inputs); err != nil {
			t.Fatal(err)
		}
		for _, profile := range []string{"paper", "testbed"} {
			args := []string{"model", "--json", "--set", "profile=" + profile}
			for key, value := range inputs {
				args = append(args, "--set", fmt.Sprintf(settings[key], value))
			}
			status, stdout, stderr := invoke(t, args...)
			if status != 0 {
				t.Fatalf("%s: status %d: %s", v.Name, status, stderr)
			}
			var result map[string]json.RawMessage
			if err := json.Unmarshal([]byte(stdout), &result); err != nil {
				t.Fatal(err)
			}
			for _, key := range originKeys {
				delete(result, key)
			}
			numbers, _ := json.Marshal(result)
			v.Compare(t, numbers)
		}
	}
}

func TestModelTextAndRefusal(t *testing.T) {
	if status, stdout, _ := invoke(t, "model", "--set", "profile=paper"); status != 0 || !strings.Contains(stdout, "2.578") {
		t.Errorf("status %d, stdout %q", status, stdout)
	}
	if status, _, stderr := invoke(t, "model", "--set", "mac.fragment=50ms"); status != 2 || !strings.Contains(stderr, "primary.active_min") {
		t.Errorf("status %d, stderr %q", status, stderr)
	}
}
