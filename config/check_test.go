package config

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestProfilesPass(t *testing.T) {
	for _, use := range []Use{RealTime, VirtualTime} {
		if warnings, err := load(t).Check(use); err != nil || len(warnings) > 0 {
			t.Errorf("testbed: %v, %v", warnings, err)
		}
		if warnings, err := load(t, "profile=field").Check(use); err != nil || len(warnings) > 0 {
			t.Errorf("field: %v, %v", warnings, err)
		}
		if warnings, err := load(t, "profile=paper").Check(use); err != nil || len(warnings) != 2 || warnings[0].Key != "mac.clearance" || warnings[1].Key != "sensing.threshold" {
			t.Errorf("paper: %v, %v", warnings, err)
		}
	}
}

const hardware = "radio.driver=soapy radio.frequency=915M radio.tx_gain=10 sensing.floor=auto sensing.calibration=c sensing.canceller=true sensing.fallback=hd "

// A violation gives settings with exactly one problem, and the key that it blames.
type violation struct{ sets, key string }

var refused = []violation{
	{"mac.two_way=true mac.clearance=false", "mac.two_way"},
	{"mac.two_way=true sensing.detector=fragment", "mac.two_way"},
	{"mac.holdoff=50ms mac.clearance=false", "mac.clearance"},
	{"mac.gap=1ms", "mac.gap"},
	{"sensing.statistics=radar", "sensing.statistics"},
	{"sensing.statistics=socket", "sensing.socket"},
	{"mac.policy=mine(p=1)", "mac.policy"},
	{"radio.driver=loopback radio.tx_gain=10 radio.max_tx_gain=5", "radio.tx_gain"},
	{"primary.duty=0.9", "primary.duty"},
	{"channel.fading=epa channel.pairs=65 mac.window=256", "channel.pairs"},
	{"channel.clock_offset=200ppm mac.fragments=64", "channel.clock_offset"},
	{"channel.fading=eva channel.delay=70.8us", "channel.fading"},
	{"channel.flows=0>2", "channel.flows"},
	{"channel.links=pu>2=0dB", "channel.links"},
	{"channel.flows=0>1 port.peer=broadcast", "port.peer"},
	{"mac.fragment=36.001ms", "mac.fragment"},
	{"radio.write_ahead=50ms", "mac.fragment"},
	{"radio.sample_rate=400k radio.turnaround=1us sensing.design_snr=-5 primary.snr=0", "radio.turnaround"},
	{"channel.clock=strict radio.turnaround=204us", "radio.turnaround"},
	{hardware + "radio.turnaround=100us", "radio.turnaround"},
	{"radio.write_ahead=999us", "radio.write_ahead"},
	{"mac.sifs=1005us", "mac.sifs"},
	{"radio.sample_rate=10M snapshot.length=7s", "snapshot.length"},
	{"mac.slot=1010us", "mac.slot"},
	{"mac.difs=1.2ms", "mac.difs"},
	{"mac.fragment=100us mac.fragments=64", "mac.fragment"},
	{"mac.mode=hd mac.hd_sensing=16ms", "mac.hd_sensing"},
	{"sensing.fallback=hd mac.hd_sensing=1ms", "mac.hd_sensing"},
	{"phy.rate=6 mac.fragment=1ms", "mac.fragment"},
	{"mac.fragment=200us", "mac.fragment"},
	{"phy.rate=6 mac.mode=hd mac.fragment=10ms", "mac.fragment"},
	{"sensing.alarm_level=24", "sensing.alarm_level"},
	{"sensing.doubt_level=24", "sensing.doubt_level"},
	{hardware + "radio.frequency=", "radio.frequency"},
	{hardware + "radio.driver=auto radio.args=driver=uhd radio.tx_gain=", "radio.tx_gain"},
	{hardware + "sensing.floor=given", "sensing.floor"},
	{"mac.address=02:00:00:00:00:01 port.peer=02:00:00:00:00:01", "port.peer"},
	{"port.peer=02:fd:00:00:00:00", "port.peer"},
	{"port.kind=udp", "port.kind"},
	{"radio.sample_rate=1M mac.fragment=35.9995ms radio.write_ahead=4.0005ms", "mac.fragment"},
	{"radio.sample_rate=61.44M mac.evacuation=2s radio.write_ahead=1s", "radio.write_ahead"},
	{"radio.sample_rate=1M channel.frequency_offset=501k", "channel.frequency_offset"},
	{"radio.sample_rate=250k primary.idle_min=0 primary.idle_mean=1us", "primary.idle_mean"},
	{"radio.sample_rate=250k primary.active_min=0 primary.active_mean=1us", "primary.active_mean"},
	{"channel.pairs=1000 radio.sample_rate=61.44M", "channel.pairs"},
	{"channel.pairs=20 radio.sample_rate=61.44M mac.evacuation=2s radio.write_ahead=270ms", "channel.pairs"},
	{"channel.pairs=1000 channel.clock=strict", "channel.pairs"},
	{hardware + "radio.driver=auto radio.args=driver=uhd channel.pairs=1000 radio.sample_rate=61.44M", "channel.pairs"},
	{"mac.evacuation=2s mac.fragment=1s primary.idle_min=0 primary.idle_mean=10us primary.active_min=0 primary.active_mean=10us", "primary.idle_mean"},
	{"channel.links=0-2=off", "channel.links"},
	{"channel.delay=120us", "channel.delay"},
	{"channel.delay=20us mac.sifs=1020us", "channel.delay"},
}

var warned = []violation{
	{"sensing.socket=d.sock", "sensing.socket"},
	{"mac.notices=true mac.gap=2ms", "mac.gap"},
	{"mac.notices=true mac.burst=30ms", "mac.burst"},
	{"mac.notices=true mac.evacuation=21ms", "mac.evacuation"},
	{"mac.burst=10ms", "mac.burst"},
	{"mac.two_way=true mac.mode=hd", "mac.two_way"},
	{"mac.two_way=true mac.fragment=31ms", "mac.two_way"},
	{"mac.two_way=true sensing.design_snr=-16dB sensing.fallback=silent", "mac.two_way"},
	{"mac.two_way=true profile=field", "mac.two_way"},
	{"mac.two_way=true primary.waveform=beacon", "mac.two_way"},
	{"mac.notices=true mac.holdoff=3s", "mac.notice_timeout"},
	{"profile=field sensing.statistics=none mac.holdoff=0s mac.non_occupancy= mac.notices=false", "profile"},
	{"mac.non_occupancy=30min", "mac.non_occupancy"},
	{"sensing.statistics=pilot radio.sample_rate=5MHz", "sensing.pilot_offset"},
	{"sensing.statistics=subband primary.waveform=microphone primary.speaker=silent", "primary.offset"},
	{"radio.ether=/run/ether channel.notice_loss=10%", "channel.notice_loss"},
	{"channel.links=pu>0=off", "channel.links"},
	{"profile=field sensing.confirm_level=5", "sensing.confirm_level"},
	{"profile=field channel.links=pu>0=off,pu>1=off", "channel.links"},
	{"profile=field primary.waveform=atsc primary.snr=-11 primary.offset=100kHz", "primary.snr"},
	{"profile=field primary.waveform=microphone primary.snr=-20 primary.start_active=true sensing.floor=-63dBFS", "primary.start_active"},
	{"profile=field primary.waveform=microphone primary.snr=-22 mac.evacuation=1s", "primary.snr"},
	{"channel.flows=0>1 port.kind=none", "channel.flows"},
	{hardware + "channel.flows=0>1", "channel.flows"},
	{"channel.doppler=70Hz", "channel.doppler"},
	{"primary.doppler=10Hz", "primary.doppler"},
	{"port.pattern=poisson", "port.pattern"},
	{"channel.tx_power=10dB", "channel.leakage"},
	{"channel.tx_power=-29dB", "channel.snr"},
	{"sensing.detector=fragment mac.fragment=18.001ms", "mac.fragment"},
	{"mac.clearance=off", "mac.clearance"},
	{"primary.snr=-11", "primary.snr"},
	{"sensing.design_snr=-20 sensing.fallback=none", "sensing.design_snr"},
	{"mac.mode=hd mac.hd_sensing=1.1ms", "mac.hd_sensing"},
	{"channel.clock=strict radio.write_ahead=1ms", "radio.write_ahead"},
	{"mac.fragment=1ms sensing.fallback=none", "mac.fragment"},
	{"sensing.fallback=hd mac.fragment=6ms", "mac.fragment"},
	{"sensing.fallback=hd mac.fragment=6ms mac.hd_sensing=5ms", "mac.fragment"},
	{"sensing.fallback=hd mac.fragment=2ms", "sensing.fallback"},
	{"sensing.floor=given channel.gain_drift=-1dB/min", "sensing.floor"},
	{"channel.gain_drift=3", "channel.gain_drift"},
	{"channel.gain_drift=-100", "channel.gain_drift"},
	{"phy.rate=54 channel.snr=15", "channel.snr"},
	{"channel.snr=0", "channel.snr"},
	{"channel.frequency_offset=200k", "channel.frequency_offset"},
	{"channel.delay=50us mac.slot=1020us", "mac.slot"},
	{"channel.interference=residual channel.xi=1", "sensing.design_snr"},
	{"channel.interference=residual sensing.design_snr=-16", "sensing.design_snr"},
	{"channel.interference=residual sensing.detector=fragment sensing.design_snr=-17", "sensing.design_snr"},
	{"sensing.detector=fragment channel.interference=residual channel.xi=1", "sensing.design_snr"},
	{"sensing.detector=fragment sensing.threshold=detection", "sensing.threshold"},
	{"channel.snr=52", "channel.snr"},
	{"channel.interference=residual channel.noise=-40", "channel.snr"},
	{"primary.snr=60", "primary.snr"},
	{"channel.interference=leakage sensing.canceller=true channel.leakage=60", "channel.leakage"},
	{"port.peer=02:fd:00:00:00:02", "port.peer"},
	{"channel.pairs=200", "mac.window"},
	{"channel.interference=leakage sensing.canceller=false", "sensing.canceller"},
	{"sensing.floor=-60", "sensing.floor"},
	{"primary.start_active=true", "sensing.floor"},
	{"primary.idle_min=0 primary.idle_mean=5ms", "sensing.floor"},
	{"channel.pairs=2 channel.links=0-2=-15dB", "channel.links"},
	{"channel.pairs=3 channel.links=0-2=-18dB,0-4=-18dB", "channel.links"},
	{"radio.tx_gain=30", "radio.args"},
	{hardware + "sensing.calibration=", "sensing.calibration"},
	{hardware + "sensing.fallback=none", "sensing.fallback"},
	{hardware + "radio.bandwidth=2M", "radio.bandwidth"},
	{hardware + "radio.tune_offset=100kHz", "radio.tune_offset"},
	{hardware + "radio.tune_offset=-3.125MHz", "radio.tune_offset"},
	{hardware + "radio.ether=e.sock", "radio.ether"},
	{"http.listen=:9477", "http.listen"},
}

// violating pins the fallback, which decides whether the half-duplex rules apply.
func violating(t *testing.T, sets string) *Config {
	t.Helper()
	return load(t, strings.Fields("sensing.fallback=none "+sets)...)
}

func withFix(t *testing.T, c *Config, p Problem) *Config {
	t.Helper()
	fixed := c.Clone()
	key, text, _ := strings.Cut(p.Fix, "=")
	if err := fixed.Set(key, text); err != nil {
		t.Fatalf("%v: %v", p, err)
	}
	return fixed
}

func TestRefusalsAndTheirFixes(t *testing.T) {
	for _, v := range refused {
		t.Run(v.sets, func(t *testing.T) {
			c := violating(t, v.sets)
			_, err := c.Check(RealTime)
			problems := problemsOf(t, err)
			if len(problems) != 1 || problems[0].Key != v.key {
				t.Fatalf("got %v, want one problem with %s", err, v.key)
			}
			if _, err := withFix(t, c, problems[0]).Check(RealTime); err != nil {
				t.Errorf("after %s: %v", problems[0].Fix, err)
			}
		})
	}
}

func TestWarningsAndTheirFixes(t *testing.T) {
	for _, v := range warned {
		t.Run(v.sets, func(t *testing.T) {
			c := violating(t, v.sets)
			warnings, err := c.Check(RealTime)
			if err != nil || len(warnings) != 1 || warnings[0].Key != v.key {
				t.Fatalf("got %v and %v, want one warning of %s", warnings, err, v.key)
			}
			if after, err := withFix(t, c, warnings[0]).Check(RealTime); err != nil || len(after) > 0 {
				t.Errorf("after %s: %v, %v", warnings[0].Fix, after, err)
			}
		})
	}
}

func TestEveryRuleIsExercised(t *testing.T) {
	for i, r := range slices.Concat(refusals, cautions) {
		breaks := func(v violation) bool {
			c := violating(t, v.sets)
			return r(newPlan(c, RealTime)) != nil || r(newPlan(c, VirtualTime)) != nil
		}
		if !slices.ContainsFunc(slices.Concat(refused, warned), breaks) {
			t.Errorf("no case breaks rule %d", i)
		}
	}
}

func TestTangledViolationsAllHaveFixes(t *testing.T) {
	random, all := rand.New(rand.NewPCG(1, 2)), slices.Concat(refused, warned)
	for range 300 {
		sets := []string{"profile=testbed", "profile=paper", "profile=field"}[random.IntN(3)]
		for range 4 {
			sets += " " + all[random.IntN(len(all))].sets
		}
		p := newPlan(violating(t, sets), RealTime)
		for _, r := range slices.Concat(refusals, cautions) {
			for _, problem := range p.problems([]rule{r}) {
				if problem.Fix == "" || r(newPlan(withFix(t, p.Config, problem), RealTime)) != nil {
					t.Fatalf("%s: not cleared: %v", sets, problem)
				}
			}
		}
	}
}

func TestBoundariesAreAllowed(t *testing.T) {
	const loud = "channel.interference=residual channel.xi=1 "
	for _, sets := range []string{
		"mac.fragment=36ms", "radio.write_ahead=1ms", "mac.sifs=1005.12us", "mac.slot=1010.24us",
		"channel.clock=strict radio.turnaround=204.8us", "sensing.detector=fragment mac.fragment=18ms",
		"mac.hd_sensing=1s", "primary.enabled=false primary.snr=-30", "http.listen=[::1]:0", "http.listen=", hardware,
		"sensing.design_snr=-15", loud + "sensing.fallback=hd", loud + "sensing.fallback=silent", loud + "mac.mode=hd",
		"channel.pairs=1000 mac.window=2000 radio.sample_rate=20M", hardware + "channel.pairs=1000 radio.sample_rate=61.44M",
		"primary.idle_min=10ms primary.idle_mean=1ms", "primary.idle_min=0", "channel.pairs=2 channel.links=0-2=-10dB,0-3=-17dB,1-2=off",
		"channel.delay=71.68us", "channel.snr=51 primary.snr=51", "port.peer=02:fd:00:00:00:01", "port.peer=broadcast",
		"phy.rate=6 mac.fragments=1 mac.fragment=6726.4us", // 400 + 513 symbols of 80 + 600 samples
	} {
		if warnings, err := violating(t, sets).Check(RealTime); err != nil || len(warnings) > 0 {
			t.Errorf("%s: %v, %v", sets, warnings, err)
		}
	}
}

func TestFallbackFitsItsSensingTime(t *testing.T) {
	for sets, wantMs := range map[string]float64{
		"": 5, "mac.fragment=5ms": 2.5, "mac.fragment=3ms": 2, "mac.fragment=2ms": 0,
		"radio.turnaround=6ms radio.write_ahead=8ms": 12, "radio.turnaround=8ms radio.write_ahead=8ms": 0,
		"mac.fragment=8ms mac.hd_sensing=5ms": 5, "mac.fragment=8ms mac.mode=hd": 5,
	} {
		c := load(t, strings.Fields(sets)...)
		var saved strings.Builder
		if err := c.WriteYAML(&saved); err != nil {
			t.Fatal(err)
		}
		again, err := loadText(t, saved.String())
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range []*Config{c, again} {
			if _, err := c.Check(RealTime); err != nil || c.Timing().HDSensing != int64(wantMs*6250) {
				t.Errorf("%s: %d samples and %v, want %g ms", sets, c.Timing().HDSensing, err, wantMs)
			}
		}
	}
}

func TestVirtualTimeOpensNothing(t *testing.T) {
	c := load(t, "radio.driver=soapy", "channel.clock=strict", "radio.turnaround=4us", "http.listen=:80")
	if warnings, err := c.Check(VirtualTime); err != nil || len(warnings) > 0 {
		t.Errorf("got %v, %v", warnings, err)
	}
}

func TestRefusalNamesFileAndLine(t *testing.T) {
	c, err := loadText(t, "mac:\n  fragment: 38 MS\n")
	if err != nil {
		t.Fatal(err)
	}
	_, err = c.Check(RealTime)
	if p := problemsOf(t, err)[0]; p.Line != 2 || !strings.HasSuffix(p.File, "lab.yaml") || p.Value != "38ms" || p.Fix != "mac.fragment=36ms" {
		t.Errorf("got %+v", p)
	}
}

func TestRulesFollowTheUse(t *testing.T) {
	const stranger = "port.peer=02:fd:00:00:00:00 channel.links=0-7=off "
	for _, c := range []struct {
		sets string
		use  Use
		ok   bool
	}{
		{"port.kind=tap", VirtualTime, false},
		{"port.kind=udp port.listen=127.0.0.1:0", VirtualTime, false},
		{"port.kind=udp port.listen=127.0.0.1:0", RealTime, true},
		{stranger, RealTime, false},
		{stranger + "radio.ether=e.sock", RealTime, true},
		{stranger + hardware, RealTime, true},
		{stranger + "radio.driver=soapy port.kind=tap", ChannelOnly, true},
		{"radio.ether=e.sock channel.delay=120us", ChannelOnly, false},
		{"channel.pairs=1000 radio.sample_rate=61.44M", ChannelOnly, false},
		{"channel.pairs=1000 mac.window=2000 channel.clock=strict", VirtualTime, true},
		{"mac.fragment=10us mac.clearance=off radio.driver=soapy", SensingOnly, true},
		{"mac.fragment=10us sensing.detector=fragment", SensingOnly, false},
		{"sensing.alarm_level=100", SensingOnly, false},
	} {
		if warnings, err := violating(t, c.sets).Check(c.use); (err == nil) != c.ok || c.ok && len(warnings) > 0 {
			t.Errorf("%s for use %d: %v, %v", c.sets, c.use, warnings, err)
		}
	}
}
