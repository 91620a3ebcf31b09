package daemon

import (
	"io"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/watch/console"
)

func TestTheLogSaysWhySensingFallsShort(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
	for sets, want := range map[string]string{
		"channel.leakage=80dB":                       "falling back to half duplex, which carries less data\" node=0 cause=\"its own signal clips",
		"channel.interference=residual channel.xi=1": "floor 26.0 dB over the noise",
		"sensing.design_snr=-22dB":                   "even in silence; weaker primary users are not protected\" node=0 protected_from=-1",
		"sensing.floor=-50dBFS":                      "too high, so the floor was learnt",
		"sensing.floor=-63.5dBFS":                    "floor is too low\" node=0 level=-63.0dBFS",
		"primary.enabled=true primary.start_active=true primary.active_min=2s primary.snr=70dB": "cannot sense\" node=0 cause=\"its receiver clips",
		"primary.enabled=true primary.idle_min=0 primary.idle_mean=5ms":                         "the level pauses, so until now a signal passed for noise",
		"": "would pass for noise",
	} {
		c, err := config.Load("", strings.Fields("primary.enabled=false "+sets))
		if err != nil {
			t.Fatal(err)
		}
		var logged strings.Builder
		opt := network.Options{Duration: 1100 * time.Millisecond, Seed: 1, Log: slog.New(slog.NewTextHandler(&logged, nil))}
		if _, err := Simulate(t.Context(), c, Options{Options: opt, Console: console.New(io.Discard)}); err != nil {
			t.Fatal(err)
		}
		if got := logged.String(); !strings.Contains(got, want) || sets == "" && strings.Contains(got, "WARN") {
			t.Errorf("%q: want %q in the log:\n%s", sets, want, got)
		}
	}
}
