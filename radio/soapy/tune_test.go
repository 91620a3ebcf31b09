package soapy

import (
	"log/slog"
	"strings"
	"testing"
)

func TestShiftInsideTheChannelIsWarnedOf(t *testing.T) {
	for _, c := range []struct {
		dir               direction
		offsetHz, shiftHz float64
		want              string // empty for no warning
	}{
		{rx, 0, 0, ""},
		{rx, 0, 1.19, "receive fine tuning shifts by 1.19 Hz"},
		{rx, 0, -2442, "DC offset"},
		{tx, 0, 2442, "IQ image"},
		{rx, 0, 4e6, ""},
		{rx, 5e6, -5e6, ""},
		{rx, 5e6, -1e6, "shifts by 1000000.00 Hz"},
		{rx, 1e5, -1e5, ""},
	} {
		var log strings.Builder
		f, cfg := newFake("b200"), testConfig()
		f.values[c.dir][mixer] = c.shiftHz
		cfg.TuneOffsetHz, cfg.Log = c.offsetHz, slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelWarn}))
		f.open(t, cfg)
		if got := log.String(); (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("%+v: %s", c, got)
		}
	}
}
