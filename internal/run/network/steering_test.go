package network

import (
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"math/rand/v2"
	"path"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/mac"
)

func scripted(t *testing.T, text string) Options {
	t.Helper()
	s, err := script.Parse("script", text)
	if err != nil {
		t.Fatal(err)
	}
	return Options{Script: s, Duration: s.End, Seed: 1, Log: slog.New(slog.DiscardHandler)}
}

// tapper gives every node the same taps.
type tapper func(who Watched) node.Taps

func (f tapper) Watch(who Watched) (node.Taps, error) { return f(who), nil }
func (tapper) End(int64) error                        { return nil }

func randomCommand(random *rand.Rand) script.Command {
	choices := map[string][]string{
		"radio.tx_gain": {"-6", "-2", "0", "3", "9"}, "channel.tx_power": {"-3", "0"}, "phy.rate": {"auto", "6", "24", "54", "7"},
		"mac.fragment": {"6ms", "16ms", "24ms", "50ms"}, "mac.fragments": {"1", "2", "4"}, "mac.window": {"4", "8", "32"}, "mac.mode": {"fd", "fd", "hd"},
		"sensing.design_snr": {"-10", "-12", "-8"}, "mac.holdoff": {"0s", "10ms", "50ms"},
		"port.rate": {"", "", "200", "5000"}, "port.size": {"64", "700", "1500"}, "port.pattern": {"constant", "poisson"},
		"primary.snr": {"-6", "0", "20"}, "channel.snr": {"25", "30", "35"}, "channel.links": {"", "0-1=27dB", "pu>1=3dB"}, "channel.leakage": {"42", "45"},
		"radio.sample_rate": {"2MHz"}, "mac.two_way": {"true", "false"}, "mac.low_latency": {"true", "false"},
	}
	keys := strings.Fields("radio.tx_gain channel.tx_power phy.rate mac.fragment mac.fragments mac.window mac.mode sensing.design_snr mac.holdoff " +
		"port.rate port.size port.pattern primary.snr channel.snr channel.links channel.leakage radio.sample_rate mac.two_way mac.low_latency")
	c := script.Command{Do: []script.Verb{script.Pause, script.Resume, script.Resume, script.Resume, script.Resume, "", "", "", "", "", "", ""}[random.IntN(12)]}
	for range 1 + random.IntN(3) {
		key := keys[random.IntN(len(keys))]
		c.Sets = append(c.Sets, key+"="+choices[key][random.IntN(len(choices[key]))])
	}
	return c
}

// profiled runs f with each of its allocations recorded. The runtime's own, such as those of a new thread, would
// make AllocsPerRun flaky over so many calls.
func profiled(f func()) {
	runtime.MemProfileRate = 1
	f()
	runtime.MemProfileRate = 0
}

// profiledAllocations returns those that profiled has seen so far, by the functions that made them.
func profiledAllocations() map[string]int64 {
	runtime.GC()
	runtime.GC()
	count, _ := runtime.MemProfile(nil, true)
	records := make([]runtime.MemProfileRecord, count+64)
	count, _ = runtime.MemProfile(records, true)
	byFunction := map[string]int64{}
	for _, r := range records[:count] {
		var names []string
		for frames, more := runtime.CallersFrames(r.Stack()), true; more; {
			var frame runtime.Frame
			frame, more = frames.Next()
			names = append(names, path.Base(frame.Function))
		}
		if slices.Contains(names, "network.profiled") || len(r.Stack()) == len(r.Stack0) { // a full stack may have lost that frame
			byFunction[strings.Join(names[:min(len(names), 4)], " < ")] += r.AllocObjects
		}
	}
	return byFunction
}

var escaped []byte

func TestLongRandomChangesLoseNothingAndMissNothing(t *testing.T) {
	skipShort(t)
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	profiled(func() {})
	before := profiledAllocations()
	profiled(func() { escaped = make([]byte, 64) })
	if after := profiledAllocations(); maps.Equal(before, after) || len(escaped) == 0 {
		t.Fatal("an allocation goes unseen")
	}
	before = profiledAllocations()
	defer func() {
		if diff := cmp.Diff(before, profiledAllocations()); diff != "" {
			t.Errorf("the sample path allocates:\n%s", diff)
		}
	}()
	for seed, base := range []string{"profile=testbed channel.flows=0-1", "profile=field channel.pairs=2"} {
		n := build(t, Options{Seed: uint64(seed)}, base, "radio.tx_gain=0 radio.max_tx_gain=3 primary.snr=-6dB primary.idle_mean=300ms primary.active_mean=30ms")
		s, random, buf := &n.steering, rand.New(rand.NewPCG(uint64(seed), 0)), make([]complex64, n.step)
		s.pass = func() error { return n.advance(buf) }
		var applied, refused int
		for applied < scale(150, 1000) {
			c, before := randomCommand(random), *s.steered.Load()
			p, err := s.prepare(c, &before)
			if err != nil {
				refused++
				continue
			}
			after, steps := before, random.IntN(100)
			profiled(func() {
				after, err = s.apply(p, before)
				for i := 0; i < steps && err == nil; i++ {
					err = s.pass()
				}
			})
			if err != nil || after.Settings.Radio.TxGain.Value > 3 {
				t.Fatalf("%s: %v", c.Change(), err)
			}
			s.steered.Store(&after)
			applied++
		}

		// Once the queues have drained, every packet that was offered has been delivered or counted.
		if _, err := s.carryOut(script.Command{Do: script.Resume, Sets: strings.Fields("port.rate=0.001 mac.mode=fd phy.rate=24 mac.fragment=16ms")}); err != nil {
			t.Fatal(err)
		}
		(&Scene{Network: n, tb: t}).RunTo(script.Time(n.cfg.Seconds(n.ether.Now())) + 3*time.Second)
		n.ether.Close()
		r := finish(t, n)
		var offered, lost, queued uint64
		for _, node := range n.Status().Nodes {
			offered, lost, queued = offered+node.Port.Offered, lost+node.MAC.Dropped.Total(), queued+uint64(node.Queued)
		}
		t.Logf("%s: %d changes and %d refused in %.0f s; %d packets offered, %d delivered, %d given up; %d of %d deadlines missed",
			base, applied, refused, r.DurationS, offered, r.Packets.Delivered, lost, r.Primary.DeadlineMisses, r.Primary.Arrivals)
		if queued > 0 || offered > r.Packets.Delivered+lost || r.Packets.Delivered < offered/2 || r.Primary.DeadlineMisses > 0 || r.Primary.Arrivals < 10 || refused == 0 {
			t.Error("want every packet delivered or counted, most of them delivered, and no miss")
		}
	}
}

func TestEachLiveSettingGivesWhatARestartWould(t *testing.T) {
	skipShort(t)
	for _, sets := range []string{
		"phy.rate=12", "mac.fragment=6ms mac.fragments=2", "mac.window=64", "mac.mode=hd", "port.rate=300 port.size=200",
		"channel.flows=0>1=100", "channel.snr=14dB", "channel.links=0-1=10dB", "channel.tx_power=-15dB", "mac.gap=8ms mac.burst=8ms",
	} {
		t.Run(sets, func(t *testing.T) {
			t.Parallel()
			opt := scripted(t, "[{at: 1s, mark: after}, {at: 2.5s, do: stop}]")
			want := simulate(t, opt, noPrimary, sets).Trials[0].GoodputBps
			opt.Script.Entries = append([]script.Entry{{At: 200 * time.Millisecond, Command: script.Command{Sets: strings.Fields(sets)}}}, opt.Script.Entries...)
			if got := simulate(t, opt, noPrimary).Trials[0].GoodputBps; math.Abs(got/want-1) > 0.12 || want > 10e6 {
				t.Errorf("%.0f b/s after the change, and %.0f after a restart", got, want)
			}
		})
	}
}

func TestProtectionFollowsItsLiveSettings(t *testing.T) {
	skipShort(t)
	const often = "primary.idle_min=120ms primary.idle_mean=10ms primary.active_min=100ms primary.active_mean=1ms"
	for _, c := range []struct{ start, change string }{
		{"primary.snr=-16dB", "sensing.design_snr: -15dB, primary.snr: -14dB"},
		{"primary.snr=-20dB", "primary.snr: 0dB"},
		{"channel.links=pu>0=off", "channel.links: ''"},
		{"primary.waveform=beacon primary.snr=10dB", "mac.holdoff: 50ms"},
	} {
		trials := simulate(t, scripted(t, "[{at: 0s, mark: a}, {at: 0.75s, set: {"+c.change+"}}, {at: 1s, mark: b}, {at: 2.2s, do: stop}]"), often, c.start).Trials
		if a, b := trials[0].Primary, trials[1]; a.DeadlineMisses == 0 || b.Primary.DeadlineMisses > 0 || b.Primary.Arrivals < 4 || b.GoodputBps < 1e6 {
			t.Errorf("%s: before %+v, after %+v at %.0f b/s", c.change, a, b.Primary, b.GoodputBps)
		}
	}
}

func TestAGainChangeComesOffTheAirAndIsFollowedByTraining(t *testing.T) {
	opt := scripted(t, "[{at: 0.2s, set: {radio.tx_gain: 14}}, {at: 0.45s, do: stop}]")
	var sentTo, changedAt int64
	var after []mac.EventKind
	opt.Observers = []Observer{tapper(func(who Watched) node.Taps {
		return node.Taps{
			Sent: func(start int64, x []complex64) { sentTo = max(sentTo, start+int64(len(x))) },
			Note: func(at int64, _ node.Note) {
				if changedAt = at; sentTo > at {
					t.Errorf("the gain changed at %d, and a node was on the air until %d", at, sentTo)
				}
			},
			Event: func(e mac.Event) {
				if changedAt > 0 && who.Number == 0 && (e.Kind == mac.Trained || e.Kind == mac.Reserved) {
					after = append(after, e.Kind)
				}
			},
		}
	})}
	n := build(t, opt, noPrimary, "radio.tx_gain=10 radio.max_tx_gain=14")
	finish(t, n)
	if len(after) < 2 || after[0] != mac.Trained || after[len(after)-1] != mac.Reserved {
		t.Errorf("after the change: %v", after)
	}
	if s := n.Status().Nodes[0]; math.Abs(10*math.Log10(s.Canceller.LeakagePower/s.Sensor.Floors.Quiet.Power)-49) > 0.5 {
		t.Errorf("the leakage is %g over a floor of %g, want 49 dB", s.Canceller.LeakagePower, s.Sensor.Floors.Quiet.Power)
	}
}

func TestAScriptIsRefusedBeforeItRuns(t *testing.T) {
	for entry, want := range map[string]string{
		"set: {phy.rate: 24, radio.tx_gain: 11}":  "over 10dB, the gain at the start",
		"set: {radio.max_tx_gain: 20}":            "restart it",
		"set: {profile: field}":                   "profile = field: cannot change",
		"set: {phy.rate: 24, mac.fragment: 80ms}": "over mac.evacuation",
		"set: {mac.windw: 4}":                     "the nearest is mac.window",
		"set: {channel.flows: 1>0}":               "only the flows' rates",
		"do: snapshot":                            "no recent samples",
	} {
		_, err := New(settings(t, "radio.tx_gain=10"), scripted(t, "- {at: 0s, mark: a}\n- {at: 1h, "+entry+"}"))
		if text := fmt.Sprint(err); !errors.As(err, new(Refusal)) || !strings.HasPrefix(text, "script:2: ") || !strings.Contains(text, want) {
			t.Errorf("%s: %v; want %q", entry, err, want)
		}
	}
}

// The pause comes while a change waits for the end of a long reservation.
func TestAPauseSilencesEveryNodeWithinTheWriteAhead(t *testing.T) {
	opt := scripted(t, "[{at: 0.09s, set: {mac.window: 16}}, {at: 0.1s, do: pause}, {at: 0.2s, set: {phy.rate: 24}}, {at: 0.3s, do: resume, mark: after}, {at: 0.5s, do: stop}]")
	c := settings(t)
	var before int
	opt.Observers = []Observer{tapper(func(Watched) node.Taps {
		return node.Taps{Sent: func(start int64, x []complex64) {
			if dsp.Peak(x) > 0 && start+int64(len(x)) > c.Samples(105*time.Millisecond) && start < c.Samples(300*time.Millisecond) {
				t.Errorf("%d samples from %d", len(x), start)
			}
			if start > c.Samples(100*time.Millisecond) && start < c.Samples(105*time.Millisecond) {
				before++
			}
		}}
	})}
	if r := simulate(t, opt, noPrimary, "channel.flows=0-1 mac.fragments=8"); before == 0 || r.Trials[0].GoodputBps < 1e6 || r.Packets.Dropped > 0 {
		t.Errorf("%d writes as the pause came; then %.0f b/s, and %d dropped", before, r.Trials[0].GoodputBps, r.Packets.Dropped)
	}
}

// logbook keeps the commands that it is told of.
type logbook struct {
	tapper
	entries []script.Entry
}

func (l *logbook) Took(e script.Entry, _ *config.Config) { l.entries = append(l.entries, e) }

func TestAPauseThatOvertakesIsLoggedAtItsOwnTime(t *testing.T) {
	opt, book := scripted(t, "[{at: 0.09s, set: {phy.rate: 6}}, {at: 0.1s, do: pause}, {at: 0.15s, do: resume}, {at: 0.3s, do: stop}]"), new(logbook)
	book.tapper, opt.Observers = func(Watched) node.Taps { return node.Taps{} }, []Observer{book}
	first := simulate(t, opt, noPrimary, "mac.fragments=16")
	if len(book.entries) != 3 || book.entries[1].Do != script.Pause || book.entries[1].At > 101*time.Millisecond {
		t.Fatalf("logged %v", book.entries)
	}
	opt.Script.Entries, opt.Observers = book.entries, nil
	if again := simulate(t, opt, noPrimary, "mac.fragments=16"); again.MAC != first.MAC || again.Packets != first.Packets {
		t.Errorf("%+v, and replayed %+v", first.MAC, again.MAC)
	}
}

func TestASilentFallbackEndsWhenTheLeakageIsPutRight(t *testing.T) {
	skipShort(t)
	for _, leakage := range []string{"60dB", "75dB"} {
		r := simulate(t, scripted(t, "[{at: 0s, mark: a}, {at: 0.5s, set: {channel.leakage: 45dB}, mark: b}, {at: 2.5s, mark: c}, {at: 3s, do: stop}]"),
			noPrimary, "sensing.fallback=silent channel.leakage="+leakage)
		if r.Trials[0].GoodputBps > 0 || r.Trials[2].GoodputBps < 10e6 {
			t.Errorf("from %s: %.0f b/s, and then %.0f", leakage, r.Trials[0].GoodputBps, r.Trials[2].GoodputBps)
		}
	}
}

func TestRelearningFreesANodeWhoseNoiseHasRisen(t *testing.T) {
	skipShort(t)
	for _, sets := range []string{"", "sensing.floor=-63dBFS", field} {
		r := simulate(t, scripted(t, `
- {at: 0.3s, set: {channel.noise: -58dBFS}}
- {at: 0.35s, mark: stuck}
- {at: 0.9s, do: relearn, mark: listening}
- {at: 1.55s, mark: between}
- {at: 1.8s, mark: free}
- {at: 2.3s, do: stop}`), noPrimary, sets)
		if stuck, listening, free := r.Trials[0], r.Trials[1], r.Trials[3]; stuck.GoodputBps+listening.GoodputBps > 0 || free.GoodputBps < 9e6 || free.FDShare < 1 {
			t.Errorf("%s: %.0f, %.0f and %.0f b/s", sets, stuck.GoodputBps, listening.GoodputBps, free.GoodputBps)
		}
	}
}

func TestRelearningKeepsTheNonOccupancy(t *testing.T) {
	skipShort(t)
	r := simulate(t, scripted(t, "[{at: 0.6s, do: relearn, mark: after}, {at: 1.7s, do: stop}]"), field,
		"primary.waveform=radar3 primary.snr=35dB primary.idle_min=400ms primary.idle_mean=1us primary.active_min=50ms primary.active_mean=1us")
	if after := r.Trials[0]; r.Packets.Delivered == 0 || after.MAC.Attempts > 0 {
		t.Errorf("%d packets in all, and %d attempts after the radar", r.Packets.Delivered, after.MAC.Attempts)
	}
}

func TestTrialsAddUpToTheRunAndMarksChangeNothing(t *testing.T) {
	skipShort(t)
	const sets = "channel.flows=0-1 primary.idle_mean=100ms"
	r := simulate(t, scripted(t, "[{at: 0s, mark: a}, {at: 0.4s, mark: b}, {at: 0.9s, mark: a}, {at: 1.5s, do: stop}]"), sets)
	var sum summary.Packets
	var seconds, bits, flowBits, worst, slowest float64
	var arrivals uint64
	for _, trial := range r.Trials {
		sum.Delivered, sum.Sent, sum.Resent = sum.Delivered+trial.Packets.Delivered, sum.Sent+trial.Packets.Sent, sum.Resent+trial.Packets.Resent
		seconds, bits, flowBits = seconds+trial.DurationS, bits+trial.GoodputBps*trial.DurationS, flowBits+trial.Flows[1].GoodputBps*trial.DurationS
		arrivals, worst, slowest = arrivals+trial.Primary.Arrivals, max(worst, trial.Primary.EvacuationS.Max), max(slowest, *trial.LatencyS.Max)
	}
	if sum != r.Packets || math.Abs(seconds-1.5) > 1e-9 || math.Abs(bits-1.5*r.GoodputBps) > 1 || math.Abs(flowBits-1.5*r.Flows[1].GoodputBps) > 1 ||
		arrivals != r.Primary.Arrivals || worst != r.Primary.EvacuationS.Max || slowest != *r.LatencyS.Max {
		t.Errorf("the trials are %+v, and the run %+v", r.Trials, r)
	}
	unmarked := simulate(t, Options{Duration: 1500 * time.Millisecond, Seed: 1}, sets)
	r.Trials, r.WallS = unmarked.Trials, unmarked.WallS
	if diff := cmp.Diff(unmarked, r, cmp.AllowUnexported(summary.Result{})); diff != "" {
		t.Error(diff)
	}
}

func TestTheStrictClockIsSteeredToo(t *testing.T) {
	opt := Options{RealTime: true, Seed: 1}
	n := build(t, opt, noPrimary, "channel.clock=strict radio.sample_rate=1MHz radio.turnaround=4ms radio.write_ahead=16ms")
	done := make(chan *summary.Result)
	go func() {
		r, _ := n.Run(t.Context())
		done <- r
	}()
	for _, c := range []script.Command{{Mark: "a"}, {Sets: []string{"channel.tx_power=-2dB", "mac.holdoff=20ms"}}, {Do: script.Relearn}, {Do: script.Pause, Mark: "b"}} {
		if _, err := n.Do(t.Context(), c); err != nil {
			t.Error(err)
		}
	}
	if s := n.Status(); !s.Nodes[1].Paused || s.Steered.Trial != "b" || s.Steered.Changes != 3 || !n.Trials()[1].Running {
		t.Errorf("%+v", s.Steered)
	}
	n.ether.Close()
	if r := <-done; len(r.Trials) != 2 || r.Trials[1].Running || len(r.Trials[1].Changes) != 2 {
		t.Errorf("%+v", r.Trials)
	}
	if _, err := n.Do(t.Context(), script.Command{Mark: "late"}); !errors.Is(err, ErrEnded) {
		t.Error(err)
	}
}
