package script

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

const whole = `# an experiment
- at: 0s
  mark: 007
- at: 1.5s
  set:
    phy.rate: 24
    mac: {window: 16}
    channel.links: [0-1=20dB, pu>0=off]
    port.rate:
  do: pause
- {"at": "2s", "do": "stop"}
`

func TestParse(t *testing.T) {
	got, err := Parse("s", whole)
	want := Script{Name: "s", End: 2 * time.Second, Entries: []Entry{
		{Command: Command{Mark: "007"}, Line: 2},
		{1500 * time.Millisecond, Command{Sets: []string{"phy.rate=24", "mac.window=16", "channel.links=0-1=20dB,pu>0=off", "port.rate="}, Do: Pause}, 4},
	}}
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Error(err, diff)
	}
}

func TestEachFaultIsNamedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"at: 1s":                        "want a list",
		"- 1s":                          "s:1: want an entry",
		"- {mark: a}":                   "no time",
		"- {at: 1, mark: a}":            "needs a unit",
		"- {at: 1s}":                    "nothing to do",
		"- {at: 1s, do: jump}":          "want pause",
		"- {at: 1s, mrk: a}":            "unknown",
		"- at: 1s\n  mark: a\n  at: 2s": "given twice",
		"- {at: 1s, set: phy.rate=6}":   "want settings such as",
		"- {at: 2s, mark: a}\n- {at: 1s, mark: b}":          "s:2: at 1s is before",
		"- {at: 2s, do: stop}\n- {at: 3s, mark: b}":         "after the stop",
		"- {at: 2s, do: stop, mark: b}":                     "nothing can go with it",
		"- {at: 1s, mark: \"a\\nb\"}":                       "control character",
		"- {at: 1s, mark: a}\n---\n- {at: 2s, mark: b}":     "one YAML document",
		"- {at: 1s, mark: " + strings.Repeat("x", 65) + "}": "the limit is 64",
	} {
		if _, err := Parse("s", text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: %v; want %q", text, err, want)
		}
	}
}

func FuzzWhatParsesIsWrittenBackTheSame(f *testing.F) {
	f.Add(whole)
	f.Add(`[{at: 1ns, set: {"a b": "\u00e9\"\t"}, mark: "#"}]`)
	f.Fuzz(func(t *testing.T, text string) {
		s, err := Parse("s", text)
		if err != nil {
			return
		}
		var again strings.Builder
		for _, e := range s.Entries {
			fmt.Fprintln(&again, e)
		}
		back, err := Parse("s", again.String())
		near := cmp.Comparer(func(a, b time.Duration) bool { return (a - b).Abs() <= a>>50 })
		if diff := cmp.Diff(s.Entries, back.Entries, cmpopts.IgnoreFields(Entry{}, "Line"), near); diff != "" || err != nil {
			t.Error(err, diff)
		}
	})
}
