package soapy

import (
	"encoding/json"
	"log/slog"
	"math"
	"strings"
	"testing"
)

// A device's text, and what must become of it.
const untidy, tidied = "\x1b[2J\xff\r\n\u202eµ\u009b", `\x1b[2J\xff \u202eµ\u009b`

func TestPrintable(t *testing.T) {
	for text, want := range map[string]string{
		untidy:                    tidied,
		tidied:                    tidied,
		"USRP\tB210\n":            "USRP B210",
		strings.Repeat("a", 5000): strings.Repeat("a", maxTextBytes) + "...",
	} {
		if got := printable(text); got != want {
			t.Errorf("%.40q became %.40q, want %.40q", text, got, want)
		}
	}
}

func TestDeviceTextStaysText(t *testing.T) {
	f, cfg := newFake(untidy), testConfig()
	f.caps.hardwareKey = untidy
	f.caps.channels[rx].antennas = []string{untidy}
	if _, err := start(f, nil, cfg); err == nil || !strings.Contains(err.Error(), tidied) {
		t.Errorf("refusal %q", err)
	}

	var log strings.Builder
	cfg.AllowUnlisted, cfg.Log = true, slog.New(slog.NewJSONHandler(&log, nil))
	d, err := start(f, kwargs{"serial": untidy}, cfg)
	if err != nil {
		t.Fatal(err)
	}
	if id := d.Info().ID; id != tidied+":"+tidied || f.antennas[rx] != untidy {
		t.Errorf("ID %q; the driver was asked for the antenna %q", id, f.antennas[rx])
	}
	if strings.Contains(log.String(), `\u001b`) || !strings.Contains(log.String(), `\\x1b`) {
		t.Errorf("log %s", &log)
	}

	cfg.Args = "driver=" + untidy
	got := describe(kwargs{"driver": untidy, "serial": untidy}, cfg, endless{f, frequency}, nil)
	for _, text := range []string{got.Args, got.Driver, got.DriverKey, got.Hardware, got.Serial, got.Rx.Antennas[0], got.Reason} {
		if !strings.Contains(text, tidied) {
			t.Errorf("probe gave %q", text)
		}
	}
	if _, err := json.Marshal(got); err != nil {
		t.Error(err)
	}
}

// endless has a range that JSON cannot hold.
type endless struct {
	*fake
	in quantity
}

func (e endless) ranges(dir direction, q quantity) ([]Range, error) {
	if q != e.in {
		return e.fake.ranges(dir, q)
	}
	return []Range{{Min: math.Inf(-1), Max: math.Inf(1), Step: math.NaN()}}, nil
}

func TestGainNeedsALowestValue(t *testing.T) {
	f := newFake("b200")
	if _, err := start(endless{f, gain}, nil, testConfig()); err == nil || len(f.journal) != 1 {
		t.Errorf("%v after %q", err, f.journal)
	}
}
