package config_test

import (
	"log/slog"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

func TestAcceptedSettingsCanBeBuilt(t *testing.T) {
	for sets, accepted := range map[string]bool{
		"channel.noise=-66": true, "channel.noise=-66.1": false,
		"channel.noise=-20": true, "channel.noise=-19.9": false,
		"mac.fragment=2ms": true, "mac.fragment=4ms": true,
		"channel.distortion=-15 channel.image=-15 channel.tx_noise=-15 channel.echo_delay=400samples channel.drift=360°/s":               true,
		"channel.distortion=off channel.image=off channel.tx_noise=off channel.echo_delay=0 channel.drift=0 channel.dc=off":              true,
		"channel.leakage=120 channel.dc=60 channel.idle_carrier=60 channel.noise_colour=30 channel.gain_drift=-600 channel.transient=-6": true,
		"radio.sample_rate=250k": true,
		"channel.interference=residual channel.snr=100 channel.xi=1 channel.zeta=1000": true,
		"radio.sample_rate=1M channel.frequency_offset=500k":                           true,
		"radio.sample_rate=1M channel.frequency_offset=501k":                           false,
		"radio.sample_rate=61.44M mac.evacuation=2s radio.write_ahead=1s":              false,
		"radio.sample_rate=16.777216M mac.evacuation=2s radio.write_ahead=1s":          true,
		"radio.sample_rate=16.777217M mac.evacuation=2s radio.write_ahead=1s":          false,
		"mac.stages=10 mac.window=65536 mac.fragments=64 port.size=2296":               true,
		"radio.sample_rate=250k primary.idle_min=0 primary.idle_mean=1us":              false,
		"radio.sample_rate=1M mac.fragment=35.9995ms radio.write_ahead=4.0005ms":       false,
	} {
		c, err := config.Load("", strings.Fields(sets))
		if err == nil {
			_, err = c.Check(config.VirtualTime)
		}
		if (err == nil) != accepted {
			t.Errorf("%s: got %v", sets, err)
		}
		if err != nil {
			continue
		}
		ether, err := wiring.Ether(c, loopback.Virtual, 1, slog.New(slog.DiscardHandler))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := loopback.New(ether, 2); err != nil {
			t.Errorf("%s: %v", sets, err)
		}
		if _, err := mac.New(wiring.MAC(c, wiring.Address(c, 0), 1), nil); err != nil {
			t.Errorf("%s: %v", sets, err)
		}
	}
}

func TestBufferBoundCoversARealNetwork(t *testing.T) {
	// What every node takes whatever the timings: its packets, its receiver and so on.
	const fixedBytes = 4 << 20
	for _, sets := range []string{
		"radio.write_ahead=170ms radio.turnaround=170ms",
		"radio.write_ahead=50ms radio.sample_rate=5MHz channel.clock=strict",
		"radio.sample_rate=20MHz channel.clock=strict",
	} {
		c, err := config.Load("", strings.Fields("mac.evacuation=2s mac.fragment=1s "+sets))
		if err != nil {
			t.Fatal(err)
		}
		allocated := func(pairs int) int64 {
			c.Channel.Pairs = pairs
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			n, err := network.New(c, network.Options{RealTime: true, Duration: time.Microsecond, Log: slog.New(slog.DiscardHandler)})
			runtime.ReadMemStats(&after)
			if err == nil {
				_, err = n.Run(t.Context())
			}
			if err != nil {
				t.Fatal(err)
			}
			return int64(after.TotalAlloc - before.TotalAlloc)
		}
		one := allocated(1)
		perNode, bound := (allocated(2)-one)/2, config.BufferBytes(c, config.RealTime)
		if perNode > bound+fixedBytes || perNode < bound/2 {
			t.Errorf("%s: a node takes %d bytes, and the bound on its buffers is %d", sets, perNode, bound)
		}
	}
}

func TestPeerIsJudgedByTheNetworksAddresses(t *testing.T) {
	for _, first := range []string{"", "02:00:00:00:ff:fe"} {
		for i := range 5 {
			c, err := config.Load("", []string{"channel.pairs=2", "mac.address=" + first})
			if err != nil {
				t.Fatal(err)
			}
			c.Port.Peer = config.Some(config.Address(wiring.Address(c, i)))
			if warnings, err := c.Check(config.VirtualTime); (err != nil) != (i == 0) || (len(warnings) > 0) != (i == 4) {
				t.Errorf("node %d from %q: %v, %v", i, first, warnings, err)
			}
		}
	}
}

func TestEachDetectorIsBuiltAsItself(t *testing.T) {
	built := map[reflect.Type]bool{}
	for _, name := range config.Detectors {
		c, err := config.Load("", []string{"sensing.detector=" + string(name)})
		if err != nil {
			t.Fatal(err)
		}
		built[reflect.TypeOf(wiring.Sensor(c, wiring.Known{}).Detector)] = true
	}
	if len(built) != len(config.Detectors) {
		t.Errorf("%v are built as %v", config.Detectors, built)
	}
}
