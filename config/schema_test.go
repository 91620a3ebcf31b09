package config

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/run/livekeys"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

var update = flag.Bool("update", false, "rewrite the key tables of docs/reference/settings.md")

func TestEveryFieldHasItsKey(t *testing.T) {
	var want []string
	for section := range reflect.TypeFor[Config]().Fields() {
		if section.Type.Kind() == reflect.Struct && section.Name != "Extensions" {
			for field := range section.Type.Fields() {
				want = append(want, strings.ToLower(section.Name+"."+field.Name))
			}
		}
	}
	var got []string
	for _, s := range new(Config).settings()[1:] {
		got = append(got, strings.ReplaceAll(s.key, "_", ""))
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("keys and fields differ, or are in another order:\n%v\n%v", got, want)
	}
}

func TestProfilesNameKnownKeys(t *testing.T) {
	for _, profile := range profiles {
		for key, text := range profile {
			load(t, key+"="+text)
		}
	}
}

func TestModelVectorsLoad(t *testing.T) {
	data, err := os.ReadFile(testrig.Reference(t, "model", "vectors.json"))
	if err != nil {
		t.Fatal(err)
	}
	var file struct {
		Vectors []struct{ Inputs map[string]float64 }
	}
	if err := json.Unmarshal(data, &file); err != nil {
		t.Fatal(err)
	}
	formats := map[string]string{
		"fragment_s": "mac.fragment=%vs", "fragments": "mac.fragments=%v", "contention_window": "mac.window=%v",
		"su_pairs": "channel.pairs=%v", "tx_power_db": "channel.snr=%v", "pu_snr_db": "primary.snr=%v",
		"si_zeta": "channel.zeta=%v", "si_xi": "channel.xi=%v", "target_pd": "sensing.target_pd=%v",
		"sample_rate_hz": "radio.sample_rate=%v", "idle_min_s": "primary.idle_min=%vs", "idle_exp_mean_s": "primary.idle_mean=%vs",
		"active_min_s": "primary.active_min=%vs", "active_exp_mean_s": "primary.active_mean=%vs",
		"slot_s": "mac.slot=%vs", "sifs_s": "mac.sifs=%vs", "difs_s": "mac.difs=%vs",
		"rts_s": "model.rts=%vs", "cts_s": "model.cts=%vs", "hd_sensing_s": "mac.hd_sensing=%vs",
	}
	paperIsACase := false
	for _, v := range file.Vectors {
		sets := []string{"profile=paper"}
		for name, x := range v.Inputs {
			sets = append(sets, fmt.Sprintf(formats[name], x))
		}
		paperIsACase = load(t, sets...).Equal(defaults("paper")) || paperIsACase
	}
	if !paperIsACase {
		t.Error("the paper profile matches none of the model's cases")
	}
}

func keyTables() string {
	code := func(text string) string {
		if text == "" {
			return "empty"
		}
		return "`" + text + "`"
	}
	var b strings.Builder
	current := ""
	for i, s := range defaults(defaultProfile).settings() {
		if section, _, _ := strings.Cut(s.key, "."); section != current {
			current = section
			fmt.Fprintf(&b, "\n### %s\n\n| Key | Default | In other profiles | Accepts | Changes | Meaning |\n|---|---|---|---|---|---|\n", section)
		}
		var others []string
		for _, profile := range profileNames() {
			if value := defaults(profile).settings()[i].format(); value != s.format() && s.key != profileKey {
				others = append(others, profile+": "+code(value))
			}
		}
		fmt.Fprintf(&b, "| `%s` | %s | %s | %s | %s | %s |\n", s.key, code(s.format()), strings.Join(others, "; "), s.accepts, livekeys.Classes[s.key], strings.ReplaceAll(s.doc, "*", `\*`))
	}
	return b.String()
}

func TestManualIsCurrent(t *testing.T) {
	const path = "../docs/reference/settings.md"
	const marker = "<!-- The rest is generated from config/schema.go: go test ./config -update -->\n"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	prose, _, _ := strings.Cut(string(page), marker)
	want := prose + marker + keyTables()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if string(page) != want {
		t.Error("docs/reference/settings.md is stale: run go test ./config -update")
	}
}
