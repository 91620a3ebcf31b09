package network

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// settings loads and checks settings given as space-separated key=value words. A first
// word file=PATH names a settings file.
func settings(tb testing.TB, words ...string) *config.Config {
	tb.Helper()
	file, sets := "", strings.Fields(strings.Join(words, " "))
	if len(sets) > 0 && strings.HasPrefix(sets[0], "file=") {
		file, sets = strings.TrimPrefix(sets[0], "file="), sets[1:]
	}
	c, err := config.Load(file, sets)
	if err == nil {
		_, err = c.Check(config.VirtualTime)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func build(tb testing.TB, opt Options, words ...string) *Network {
	tb.Helper()
	if opt.Log == nil {
		opt.Log = slog.New(slog.DiscardHandler)
	}
	n, err := New(settings(tb, words...), opt)
	if err != nil {
		tb.Fatal(err)
	}
	return n
}

// simulate runs a network and checks what must hold in every run.
func simulate(tb testing.TB, opt Options, words ...string) *summary.Result {
	tb.Helper()
	return finish(tb, build(tb, opt, words...))
}

func finish(tb testing.TB, n *Network) *summary.Result {
	tb.Helper()
	r, err := n.Run(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	if p := r.Packets; p.Corrupt+p.Duplicate+p.OutOfOrder != 0 {
		tb.Errorf("faulty packets: %+v", p)
	}
	for i, s := range n.Status().Nodes {
		if s.GateRefused != 0 {
			tb.Errorf("node %d asked the gate for %d samples too many", i, s.GateRefused)
		}
		if n.members[i].pump == nil && s.Faults.Overflows+s.Faults.LateWrites != 0 {
			tb.Errorf("node %d lost samples in lock step: %+v", i, s.Faults)
		}
	}
	return r
}

// skipShort leaves out a single-threaded simulation, in which -race has nothing to find.
func skipShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a long simulation")
	}
}
