package console

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// example is a network after two seconds at 5 MS/s.
func example() network.Status {
	s := network.Status{
		SampleRateHz: 5e6, Samples: 10e6, Nodes: make([]network.NodeStatus, 2),
		Loopback: &network.LoopbackStatus{PrimaryActive: true, Evacuation: primary.Evacuation{Arrivals: 4, DeadlineMisses: 1, Finished: 3}},
	}
	s.Nodes[0].State, s.Nodes[0].Clearance = mac.Sending, sensing.Clear
	s.Nodes[1].Number, s.Nodes[1].Port.DeliveredBytes = 1, 2.5e6
	return s
}

func TestLogLinesPassAboveTheStatusLine(t *testing.T) {
	var out strings.Builder
	c := &Console{out: &out, width: func() int { return 9 }}
	fmt.Fprintln(c, "first")
	c.Show("one", "two", "three")
	fmt.Fprintln(c, "second")
	c.Show()
	fmt.Fprintln(c, "third")
	if want := "first\n" + eraseLine + "one | two" + eraseLine + "second\none | two" + eraseLine + "third\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func TestAFileGetsNoStatusLine(t *testing.T) {
	f, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	c := New(f)
	c.Show("status")
	fmt.Fprintln(c, "log")
	c.Show()
	if got, err := os.ReadFile(f.Name()); err != nil || string(got) != "log\n" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestStatusLineWording(t *testing.T) {
	const rest = "2.0 s | 10.00 Mb/s | PU ON  4 arrivals, 1 missed | n0 sending   "
	for want, l := range map[string]StatusLine{
		rest:           {},
		" 25% " + rest: {Duration: 8 * time.Second},
		" 50% " + rest: {Duration: 8 * time.Second, Arrivals: 6},
	} {
		if got := fit(l.Update(new(example())), 75); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestStatusLineMarksEstimates(t *testing.T) {
	s := example()
	s.Loopback = nil
	if got := fit(new(StatusLine).Update(&s), 79); !strings.Contains(got, "channel clear") || !strings.Contains(got, "est. 0 missed") {
		t.Errorf("got %q", got)
	}
}

func TestGoodputFollowsTheRecentPast(t *testing.T) {
	var l StatusLine
	s := example()
	for range goodputUpdates {
		l.Update(&s)
		s.Samples += 1e6
	}
	if got := l.goodputBps(&s); got != 0 {
		t.Errorf("%v b/s with nothing delivered lately", got)
	}
}
