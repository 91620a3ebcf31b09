package mac

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/fdmacd/fdmacd/sensing"
)

var update = flag.Bool("update", false, "rewrite the transcripts in testdata")

// script plays a scenario file, whose format testdata/README.md describes.
type script struct {
	*network
	losses []string // sender and label of the frames to lose, once each
}

// play returns the scenario with each command followed by what it led to.
func play(t *testing.T, scenario string, step int64, lazy bool) string {
	s := script{network: &network{t: t, cfg: testConfig(), lazy: lazy}}
	s.cfg.Step = step
	var out strings.Builder
	for line := range strings.Lines(scenario) {
		if command, ok := strings.CutPrefix(line, "> "); ok {
			words := strings.Fields(command)
			s.do(words[0], words[1:])
			out.WriteString(line + s.log.String())
			s.log.Reset()
		} else if line[0] == '#' {
			out.WriteString(line)
		}
	}
	if len(s.losses) > 0 {
		t.Errorf("never sent, so never lost: %v", s.losses)
	}
	s.checkAccounts()
	return out.String()
}

func duplex(half bool) Mode {
	if half {
		return HalfDuplex
	}
	return FullDuplex
}

func (s *script) number(word string) int {
	n, err := strconv.Atoi(word)
	if err != nil {
		s.t.Fatal(err)
	}
	return n
}

func (s *script) do(verb string, args []string) {
	switch verb {
	case "nodes":
		lazy := s.lazy
		s.cfg.Clearance = !slices.Contains(args, "clearance-off")
		if slices.Contains(args, "field") {
			s.cfg.HoldOff, s.cfg.NonOccupancy, s.cfg.NoticeTimeout = 3000, 30000, 15000
			s.cfg.Gap, s.cfg.Burst, s.cfg.Evacuation = 1200, 1600, 8000
		}
		s.cfg.LowLatency = slices.Contains(args, "low-latency")
		if slices.Contains(args, "aggregation") {
			s.cfg.AggregateBytes = MaxPayloadBytes
		}
		if s.cfg.TwoWay = slices.Contains(args, "two-way"); s.cfg.TwoWay {
			s.cfg.Fragment, s.cfg.Fragments, s.cfg.Evacuation = 4000, 2, 8000
		}
		s.network = newNetwork(s.t, s.cfg, args[0])
		s.lazy, s.lose = lazy, s.takeLoss
		for _, n := range s.nodes {
			n.backoff.slots = 0
			n.SetMode(duplex(slices.Contains(args, "half-duplex")))
		}
	case "hide":
		s.hidden[[2]byte{min(args[0][0], args[1][0]), max(args[0][0], args[1][0])}] = true
	case "lose":
		s.losses = append(s.losses, args[0]+args[1])
	case "run":
		s.run(int64(s.number(args[0])))
	default:
		for _, name := range []byte(args[0]) {
			s.doAt(s.node(name), verb, args[1:])
		}
	}
}

func (s *script) doAt(n *node, verb string, args []string) {
	switch verb {
	case "send":
		n.send(args[0][0], s.number(args[1]), s.number(append(args, "100")[2]))
	case "backoff":
		n.backoff.slots = int64(s.number(args[0]))
	case "busy":
		n.detect(Busy)
	case "find":
		n.find(map[string]sensing.Kind{"wideband": sensing.Wideband, "radar": sensing.Radar}[args[0]])
	case "forge":
		n.forge(address('X'), sensing.Wideband, 0)
	case "unsure":
		n.detect(Unsure)
	case "idle":
		n.detect(Clear)
		n.stalled, n.doubted = false, s.now
	case "mode":
		n.SetMode(map[string]Mode{"fd": FullDuplex, "training": Train, "silent": Silent}[args[0]])
	case "pause":
		n.setLimit(Paused)
	case "resume":
		n.setLimit(NoLimit)
	case "stall":
		n.stalled = true
	case "gap":
		n.gap()
	case "restart", "downgrade":
		n.plain = verb == "downgrade"
		n.boot()
	case "state":
		n.logf("is %v, %d slots left", n.State(), n.backoff.slots)
	case "counters":
		fields := strings.Fields(strings.NewReplacer("Findings:[0 0 0 0 0 0]", "", "Dropped:{", "Dropped.", "{", "", "}", "").Replace(fmt.Sprintf("%+v", n.Counters())))
		n.logf("%s", strings.Join(slices.DeleteFunc(fields, func(f string) bool { return strings.HasSuffix(f, ":0") }), " "))
	default:
		s.t.Fatalf("unknown command %q", verb)
	}
}

func (s *script) takeLoss(f *flight) bool {
	i := slices.Index(s.losses, string(f.from.name)+f.label)
	if i >= 0 {
		s.losses = slices.Delete(s.losses, i, i+1)
	}
	return i >= 0
}

func eachScenario(t *testing.T, test func(t *testing.T, path, scenario string)) {
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("no scenarios in testdata")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			scenario, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			test(t, path, string(scenario))
		})
	}
}

func TestTranscripts(t *testing.T) {
	eachScenario(t, func(t *testing.T, path, want string) {
		got := play(t, want, testConfig().Step, false)
		if *update {
			if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
				t.Fatal(err)
			}
		} else if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("transcript differs (-want +got); if that is intended, run with -update:\n%s", diff)
		}
	})
}

func TestWakeAgreesWithSteppingEverySample(t *testing.T) {
	eachScenario(t, func(t *testing.T, _, scenario string) {
		if diff := cmp.Diff(play(t, scenario, 1, false), play(t, scenario, 1, true)); diff != "" {
			t.Errorf("-stepped +woken:\n%s", diff)
		}
	})
}
