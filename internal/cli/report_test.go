package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestAResultCanBeHadAgainFromWhatItSays(t *testing.T) {
	t.Chdir(t.TempDir())
	const line = "sim --duration 200ms --seed 9 --set mac.mode=hd --set channel.fading=epa --set channel.flows=0-1 --require seed==9"
	_, stdout, _ := invoke(t, strings.Fields(line+" --json")...)
	var origin struct {
		Version  string
		Seed     uint64
		Settings json.RawMessage
	}
	if err := json.Unmarshal([]byte(stdout), &origin); err != nil || origin.Version == "" || os.WriteFile("s.json", origin.Settings, 0o644) != nil {
		t.Fatalf("%v in %s", err, stdout)
	}
	first, again := resultOf(t, line), resultOf(t, fmt.Sprintf("sim --duration 200ms -c s.json --seed %d", origin.Seed))
	first["wall_s"] = again["wall_s"]
	if diff := cmp.Diff(first, again); diff != "" {
		t.Error(diff)
	}
	want := "\nfdmacd " + origin.Version + ", seed 9, profile=testbed mac.mode=hd channel.flows=0-1 channel.fading=epa\n"
	if _, stdout, _ := invoke(t, strings.Fields(line)...); !strings.HasSuffix(stdout, want) {
		t.Errorf("want %q at the end of\n%s", want, stdout)
	}
}
