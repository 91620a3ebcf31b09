package require

import (
	"strings"
	"testing"
)

const result = `{"goodput_bps": 11000000, "driver": "loopback", "ok": true, "fairness": null, "fd_share": 0.07,
	"frames": [{"length": 14}], "sensing": null,
	"primary": {"deadline_misses": 3, "evacuation_s": {"p99": 0.009}}}`

func expect(t *testing.T, text string, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got error %v, want %q", text, err, want)
	}
}

func TestCheckAndValidate(t *testing.T) {
	const invalid, valid = true, false
	for _, c := range []struct {
		text    string
		invalid bool
		failure string
	}{
		{"goodput_bps>=11M", valid, ""},
		{"goodput_bps == 11 Mb/s", valid, ""},
		{"goodput_bps>11e6", valid, "goodput_bps is 11000000"},
		{"primary.evacuation_s.p99<=9ms", valid, ""},
		{"primary.evacuation_s.p99<9ms", valid, "is 0.009"},
		{"fd_share==7%", valid, ""},
		{"primary.deadline_misses==0", valid, "primary.deadline_misses is 3"},
		{"primary.deadline_misses!=0", valid, ""},
		{"primary.deadline_misses>-1", valid, ""},
		{"driver==loopback", valid, ""},
		{"driver != 'loopback'", valid, `driver is "loopback"`},
		{"ok==TRUE", valid, ""},
		{"ok==false", valid, "ok is true"},
		{"frames.0.length==14", valid, ""},
		{"frames.1.length==14", valid, "null"},
		{"fairness!=0", valid, "null"},
		{"sensing.fd.pf<1", valid, "null"},
		{"goodput_bps>=5MB/s", valid, "goodput_bps is 11000000"},
		{"goodput_bps==1375 kBps", valid, ""},
		{"primary.deadline_misses<1k", valid, ""},
		{"goodput_bps>=100ms", invalid, "is a bit rate"},
		{"goodput_bps>=1MHz", invalid, "is a bit rate"},
		{"primary.evacuation_s.p99<10M", invalid, "is a time"},
		{"primary.deadline_misses>1%", invalid, "is a count"},
		{"fd_share<3dB", invalid, "from 0 to 1"},
		{"goodput>1", invalid, "the nearest is goodput_bps"},
		{"deadline_misses==0", invalid, "the nearest is primary.deadline_misses"},
		{"primary.evacuaton_s.p99<1", invalid, "the nearest is primary.evacuation_s.p99"},
		{"goodput_bps.x==1", invalid, "no key"},
		{"primary==0", invalid, "such as primary.deadline_misses"},
		{"goodput_bps!=fast", invalid, "is a number"},
		{"ok!=1", invalid, "is a boolean"},
		{"driver>3", invalid, "is a string"},
	} {
		r, err := ParseRequirement(c.text)
		if err != nil {
			t.Fatal(err)
		}
		expect(t, c.text, r.Check([]byte(result)), c.failure)
		if !c.invalid {
			c.failure = ""
		}
		expect(t, c.text, r.Validate([]byte(result)), c.failure)
	}
}

func TestMalformed(t *testing.T) {
	for text, want := range map[string]string{
		"":            "want a key",
		"goodput_bps": "quote it",
		"a==":         "want a key",
		"a=1":         "= is not one of",
		"a=>1":        "=> is not one of",
		"a>1 && b>2":  "its own flag",
		"a<fast":      "compares numbers",
		"a<NaN":       "compares numbers",
		"a<10m":       "milli, mega or minutes",
		"a<5MB/S":     "bits or bytes",
		"a<1,5":       "comma",
	} {
		_, err := ParseRequirement(text)
		expect(t, text, err, want)
	}
}

func TestUnitsAreCheckedWhereNothingIsMeasuredYet(t *testing.T) {
	for text, want := range map[string]string{
		"floors.residual_db<3dB":    "",
		"floors.residual_db<3dBFS":  "is a ratio",
		"floors.noise_dbfs<-60dBFS": "",
		"floors.noise_dbfs<1s":      "is a level",
		"sensing.fd.pf<1%":          "",
		"sensing.fd.pf<1ms":         "from 0 to 1",
		"nt_bps_per_hz>1Hz":         "a bare number",
	} {
		r, err := ParseRequirement(text)
		if err != nil {
			t.Fatal(err)
		}
		expect(t, text, r.Validate([]byte(`{"floors": null, "sensing": null, "nt_bps_per_hz": 0}`)), want)
	}
}

func TestElementsByNameAndAllAtOnce(t *testing.T) {
	const (
		invalid, valid = true, false
		result         = `{"none": [], "flows": [{"loss": 0}, {"loss": 2}], "scenes": [
			{"name": "white", "misses": 0, "delay_s": {"max": 0.005}},
			{"name": "my-tv", "misses": 3, "delay_s": {"max": 0.2}},
			{"name": "tone_s", "misses": 7, "delay_s": {"max": 0.1}},
			{"name": "1", "misses": 0, "delay_s": null}]}`
	)
	for _, c := range []struct {
		text    string
		invalid bool
		failure string
	}{
		{"scenes.white.misses==0", valid, ""},
		{"scenes.my-tv.misses==0", valid, "scenes.my-tv.misses is 3"},
		{"scenes.2.misses==0", valid, "scenes.tone_s.misses is 7"},
		{"scenes.1.misses==0", valid, ""}, // a name wins over an index
		{"scenes.*.misses<=7", valid, ""},
		{"scenes.*.misses==0", valid, "scenes.my-tv.misses is 3\nrequirement scenes.*.misses==0 is not met: scenes.tone_s.misses is 7"},
		{"scenes.*.delay_s.max<1s", valid, "scenes.1.delay_s.max was not measured"},
		{"scenes.tone_s.misses<1k", valid, ""}, // the name is no unit
		{"flows.*.loss==0", valid, "flows.1.loss is 2"},
		{"none.*.loss==0", valid, "null"},
		{"scenes.beacon.misses==0", invalid, "scenes has no beacon; it has white, my-tv"},
		{"scenes.4.misses==0", invalid, "scenes has no 4"},
		{"scenes.*.mises==0", invalid, "the nearest is scenes.white.misses"},
		{"scenes.*.misses<1ms", invalid, "is a count"},
		{"scenes.*==0", invalid, "not a single value"},
		{"scenes.white.*==0", invalid, "no key"},
		{"flows.-1.loss==0", invalid, "want an index or *"},
	} {
		r, err := ParseRequirement(c.text)
		if err != nil {
			t.Fatal(err)
		}
		expect(t, c.text, r.Check([]byte(result)), c.failure)
		if !c.invalid {
			c.failure = ""
		}
		expect(t, c.text, r.Validate([]byte(result)), c.failure)
	}
}
