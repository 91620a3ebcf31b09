package config

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

// checkRoundTrip compares fields, not Equal's text, so that a lossy format shows.
func checkRoundTrip(t *testing.T, c *Config) {
	t.Helper()
	var asYAML bytes.Buffer
	if err := c.WriteYAML(&asYAML); err != nil {
		t.Fatal(err)
	}
	asJSON, err := json.MarshalIndent(c, "", "\t")
	if err != nil {
		t.Fatal(err)
	}
	for _, data := range [][]byte{asYAML.Bytes(), asJSON} {
		back, err := build(parseFile("shown", data))
		if err != nil {
			t.Fatalf("%v\n%s", err, data)
		}
		if back.given = c.given; !reflect.DeepEqual(back, c) {
			t.Fatalf("got  %+v\nwant %+v", back, c)
		}
	}
}

func TestShownSettingsLoadAgain(t *testing.T) {
	checkRoundTrip(t, load(t))
	checkRoundTrip(t, load(t, "profile=paper"))
	checkRoundTrip(t, load(t, "profile=paper", "mac.slot=", "http.listen=", `radio.args=a: "b" #c\, é<`, "radio.ether=null",
		"radio.frequency=2412345678.9", "radio.tx_gain=0", "sensing.floor=-62.5", "sensing.target_pf=1e-9", "port.peer=broadcast",
		"mac.address=02:00:00:00:00:01", "port.address=fd00::1/64", "port.listen=[::1]:5", "port.rate=0.5",
		"primary.waveform=~/My Air/LTE.sigmf-meta", "primary.idle_mean=90.000000001s", "channel.delay=333ns"))
}

func TestDerivedValuesStayDerived(t *testing.T) {
	var shown strings.Builder
	if err := load(t).WriteYAML(&shown); err != nil {
		t.Fatal(err)
	}
	c, err := loadText(t, shown.String(), "radio.turnaround=2ms")
	if err != nil {
		t.Fatal(err)
	}
	if got := c.Timing().DIFS; got != 3*13750 {
		t.Errorf("DIFS is %d samples", got)
	}
}

func FuzzFile(f *testing.F) {
	f.Add([]byte(cleanFile))
	f.Add([]byte(`{"profile": "paper", "radio": {"args": "a=b", "driver": "soapy"}, "sensing": {"floor": "-63dBFS"}}`))
	for _, s := range new(Config).settings() { // so that every key's parser is one change away
		f.Add([]byte(s.key + ": " + s.def))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := build(parseFile("fuzz", data))
		if err != nil {
			problemsOf(t, err)
			return
		}
		checkRoundTrip(t, c)
		if _, err := c.Check(RealTime); err != nil {
			problemsOf(t, err)
		}
	})
}
