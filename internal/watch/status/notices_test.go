package status

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
)

func TestEachSpellOfPausesIsLoggedOnce(t *testing.T) {
	var logged strings.Builder
	notices := Notices{Log: slog.New(slog.NewTextHandler(&logged, nil))}
	for _, step := range []struct {
		report sensor.Report
		want   string
	}{
		{sensor.Report{Pausing: true}, ""}, // the first dip has yet to end
		{sensor.Report{Pausing: true, Pauses: 1}, "the level pauses"},
		{sensor.Report{Pausing: true, Pauses: 2}, ""},
		{sensor.Report{Pauses: 2, Restores: 1}, "goes on with its old noise floor"},
		{sensor.Report{Pausing: true, Pauses: 3, Restores: 1}, "the level pauses"},
		{sensor.Report{Pauses: 3, Restores: 1, Masked: true}, "faint signals mask the noise"},
		{sensor.Report{Pauses: 3, Restores: 1, Masked: true}, ""},
	} {
		s := network.Status{SampleRateHz: 1e6, Nodes: make([]network.NodeStatus, 1)}
		s.Nodes[0].Sensor = step.report
		logged.Reset()
		notices.Update(&s)
		if got := logged.String(); !strings.Contains(got, step.want) || strings.Count(got, "\n") != min(len(step.want), 1) {
			t.Errorf("%+v: logged %q, want %q", step.report, got, step.want)
		}
	}
}
