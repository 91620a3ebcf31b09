package status

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// example returns one node, two seconds into a run, that was last clear 50 ms ago.
func example(change func(n *network.NodeStatus)) *network.Status {
	s := &network.Status{Driver: "soapy", SampleRateHz: 1e6, Samples: 2e6, Nodes: make([]network.NodeStatus, 1)}
	n := &s.Nodes[0]
	n.Now, n.Sensor.ClearAt, n.Sensor.Floors.Quiet.Power, n.Sensor.Level = 2e6, 1.95e6, 1e-6, 1e-5
	n.State, n.Clearance, n.Peer = mac.Deferring, sensing.Unsure, mac.Address{2, 0, 0, 0, 0, 7}
	change(n)
	return s
}

// describe gives the status of a network that has only now been looked at.
func describe(s *network.Status, healthy bool) *Status {
	return NewMonitor(func() network.Status { return *s }, func() bool { return healthy }).Status()
}

func fallBack(n *network.NodeStatus, mode mac.Mode) {
	n.Sensor.Mode, n.Sensor.FallenBack, n.Port.Offered, n.ClippedSamples = mode, true, 1, 1
}

func TestEachConditionHasItsSentence(t *testing.T) {
	for _, c := range []struct {
		verdict, why string
		change       func(*network.NodeStatus)
	}{
		{"idle ok", "nothing to send", func(n *network.NodeStatus) { n.State = mac.Idle }},
		{"receiving ok", "is receiving", func(n *network.NodeStatus) { n.State, n.Port.DeliveredBytes = mac.Idle, 1 }},
		{"sending ok", "in full duplex", func(*network.NodeStatus) {}},
		{"sending ok", "in full duplex", func(n *network.NodeStatus) { n.State, n.Carrier = mac.BackingOff, true }},
		{"sending ok", "in full duplex", func(n *network.NodeStatus) { n.Clearance, n.ClearanceSamples[sensing.Busy] = sensing.Busy, 5e4 }},
		{"sending ok", "only learnt", func(*network.NodeStatus) {}},
		{"sending ok", "in half duplex", func(n *network.NodeStatus) { n.Sensor.Mode = mac.HalfDuplex }},
		{"learning waiting", "learn the noise floor", func(n *network.NodeStatus) { n.Sensor.Listening = true }},
		{"learning waiting", "level pauses", func(n *network.NodeStatus) { n.Sensor.Pausing = true }},
		{"paused waiting", "paused", func(n *network.NodeStatus) { n.Paused = true }},
		{"primary waiting", "senses a primary user", func(n *network.NodeStatus) { n.ClearanceSamples[sensing.Busy] = 2e6 }},
		{"blocked warning", "unable to send", func(n *network.NodeStatus) { n.Now, n.StateSamples[mac.Deferring] = 6e6, 6e6 }},
		{"unclear warning", "but pilot gives", func(n *network.NodeStatus) { n.Sensor.Holdout, n.Sensor.ClearAt = "pilot", 0 }},
		{"no_floor warning", "steady noise floor", func(n *network.NodeStatus) { n.Sensor.Floors.Quiet.Power, n.Sensor.ClearAt = 0, 0 }},
		{"insensitive warning", "too rough", func(n *network.NodeStatus) { n.Sensor.Design, n.Sensor.Wanted = 0.2, 0.1 }},
		{"losing_samples warning", "not keeping up", func(n *network.NodeStatus) { n.Faults.LateWrites = 1 }},
		{"half_duplex warning", "because its own signal clips", func(n *network.NodeStatus) { fallBack(n, mac.HalfDuplex) }},
		{"silenced fault", "silent: its own signal clips", func(n *network.NodeStatus) { fallBack(n, mac.Silent) }},
		{"unprotected fault", "not protected", func(n *network.NodeStatus) { fallBack(n, mac.FullDuplex) }},
		{"unanswered fault", "02:00:00:00:00:07 does not answer", func(n *network.NodeStatus) { n.Unanswered = silentPeer }},
		{"unanswered fault", "giving up packets", func(n *network.NodeStatus) { n.MAC.Dropped.Unreachable = 1 }},
		{"idle ok", "nothing to send", func(n *network.NodeStatus) { n.State, n.Unanswered = mac.Idle, silentPeer }},
		{"unprotected fault", "not protected", func(n *network.NodeStatus) { fallBack(n, mac.FullDuplex); n.ClearanceSamples[sensing.Busy] = 2e6 }},
		{"deaf fault", "because its samples do not change", func(n *network.NodeStatus) { n.Stuck, n.Sensor.ClearAt = true, 0 }},
		{"deaf fault", "because its receiver clips", func(n *network.NodeStatus) { n.Clipped, n.Sensor.ClearAt = true, 0 }},
		{"deaf fault", "because socket cannot sense", func(n *network.NodeStatus) { n.Sensor.Failed = "socket" }},
		{"missed_deadline fault", "own estimate", func(n *network.NodeStatus) { n.MAC.LateEvacuations = 1 }},
	} {
		s := describe(example(c.change), true)
		if _, err := json.Marshal(s); err != nil || s.Condition+" "+s.Severity != c.verdict || !strings.Contains(s.Why, c.why) {
			t.Errorf("got %+v, %v; want %s, %q", s.Verdict, err, c.verdict, c.why)
		}
	}
	if s := describe(example(func(*network.NodeStatus) {}), false); !strings.Contains(s.Why, "No samples") || s.Severity != fault {
		t.Errorf("without a pulse: %+v", s.Verdict)
	}
}

func TestASilentNodeSaysWhatWasHeard(t *testing.T) {
	pilot, radar := sensing.Signal{Kind: sensing.Pilot, Centre: -0.25, Width: 0.125, SNR: 10}, sensing.Signal{Kind: sensing.Radar}
	for _, c := range []struct {
		silence         mac.Silence
		why, text, keys string
	}{
		{mac.Silence{Cause: mac.PrimaryFound, Signal: pilot}, "It hears a primary user: a TV pilot at -0.25 MHz.", "level -50.0 dBFS; noise -60.0 dBFS",
			`"silence":{"cause":"primary","peer":null,"remaining_s":null},"heard":{"kind":"pilot","offset_hz":-250000,"width_hz":125000,"snr_db":10,` +
				`"words":"a TV pilot at -0.25 MHz","ago_s":0}`},
		{mac.Silence{Cause: mac.HoldingOff, Signal: pilot, Until: 2.03e6}, "holding off", "another 0.03 s", `"cause":"holdoff","peer":null,"remaining_s":0.03`},
		{mac.Silence{Cause: mac.NoticeHeard, Signal: pilot, Peer: mac.Address{5: 7}, Until: 3.5e6}, "00:07 has found a TV pilot", "another 1.50 s",
			`"peer":"00:00:00:00:00:07","remaining_s":1.5`},
		{mac.Silence{Cause: mac.NonOccupancy, Signal: radar, Until: 12e6}, "recognised radar at +0.00 MHz, so it stays off the channel", "another 10.00 s", `"snr_db":null`},
	} {
		s := describe(example(func(n *network.NodeStatus) {
			n.Silence, n.LastSignal, n.LastSignalAt, n.SilenceSamples[c.silence.Cause] = c.silence, c.silence.Signal, n.Now, 2e6
		}), true)
		var text strings.Builder
		s.WriteText(&text)
		keys, err := json.Marshal(s)
		if err != nil || !strings.Contains(s.Why, c.why) || !strings.Contains(string(keys), c.keys) || !strings.Contains(text.String(), c.text) {
			t.Errorf("got %s, %v\n%s; want %q, %q and %s", keys, err, &text, c.why, c.text, c.keys)
		}
	}
}

func TestPulse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var p Pulse
		var samples, beats atomic.Int64
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go p.Run(ctx, samples.Load, func() { beats.Add(1) })
		for i, step := range []struct {
			add    int64
			waitMs int
			alive  bool
			beats  int64
		}{{0, 250, false, 0}, {1, 200, true, 1}, {0, 700, true, 1}, {0, 400, false, 1}, {1, 200, true, 2}} {
			samples.Add(step.add)
			if time.Sleep(time.Duration(step.waitMs) * time.Millisecond); p.Alive() != step.alive || beats.Load() != step.beats {
				t.Errorf("step %d: alive %v after %d beats", i, p.Alive(), beats.Load())
			}
		}
	})
}

// The document holds every key of a real one, so a text that is added later is covered too.
func TestFetchedTextStaysText(t *testing.T) {
	sample := describe(example(func(n *network.NodeStatus) { n.LastSignal.Kind = sensing.Pilot }), true)
	sample.Nodes[0].Peers, sample.Trial = []Peer{{}}, "first"
	document, err := json.Marshal(sample)
	if err != nil {
		t.Fatal(err)
	}
	document = regexp.MustCompile(`:"[^"]*"`).ReplaceAllLiteral(document, []byte(`:"<b>\"é\n\r\u001b[2J\u009b\u202e`+"\xff"+`"`))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(document) }))
	defer server.Close()
	s, err := Fetch(t.Context(), server.Listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	var before, after strings.Builder
	sample.WriteText(&before)
	s.WriteText(&after)
	if got := after.String(); strings.Count(got, "\n") != strings.Count(before.String(), "\n") || !strings.Contains(got, `<b>"é`) {
		t.Errorf("got %q", got)
	}
	if all := fmt.Sprintf("%+v", *s); strings.ContainsAny(all, "\n\r\x1b\u009b\u202e") || !utf8.ValidString(all) {
		t.Errorf("got %q", all)
	}
}

func TestFetch(t *testing.T) {
	var body string
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(body)) }))
	address := server.Listener.Addr().String()

	body = `{"driver": "soapy", "nodes": [{"why": "It has nothing to send."}]}`
	var text strings.Builder
	s, err := Fetch(t.Context(), address)
	if err == nil {
		s.WriteText(&text)
	}
	if err != nil || !strings.Contains(text.String(), "nothing to send") {
		t.Errorf("%v: %q", err, text.String())
	}
	body = "<html>"
	if _, err := Fetch(t.Context(), address); err == nil || !strings.Contains(err.Error(), "is not fdmacd") {
		t.Errorf("another server: %v", err)
	}
	server.Close()
	if _, err := Fetch(t.Context(), address); err == nil || !strings.Contains(err.Error(), "no daemon answers") {
		t.Errorf("no server: %v", err)
	}
}
