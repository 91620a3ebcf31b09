package soapy

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"

	"github.com/fdmacd/fdmacd/radio"
)

var _ interface {
	radio.Device
	radio.Gain
	radio.Clock
} = (*Device)(nil)

func TestRefusalsComeBeforeAnyStream(t *testing.T) {
	for _, c := range []struct {
		key    string
		change func(*fake, *Config)
		want   string
	}{
		{"bladeRF", func(*fake, *Config) {}, "sends a late burst late"},
		{"other", func(*fake, *Config) {}, "try radio.allow_unlisted=true"},
		{"b200", func(_ *fake, c *Config) { c.Args = "driver=remote,remote=far" }, "SoapyRemote"},
		{"PlutoSDR", func(f *fake, c *Config) { f.caps.hardwareTime, c.AllowUnlisted = false, true }, "ignores transmit times"},
		{"usrp2", func(_ *fake, c *Config) { c.SampleRateHz = 6e6 }, "5.882353MHz of it; try radio.sample_rate=6.25MHz"},
		{"b200", func(_ *fake, c *Config) { c.FrequencyHz = 7e9 }, "try radio.frequency=6000MHz"},
		{"b200", func(_ *fake, c *Config) { c.BandwidthHz = 1e6 }, "try radio.bandwidth=5MHz"},
		{"b200", func(_ *fake, c *Config) { c.TxGainDB = new(61.0) }, "try radio.tx_gain=60dB"},
		{"b200", func(_ *fake, c *Config) { c.TxGainDB = nil }, "radio.tx_gain: is required"},
		{"b200", func(_ *fake, c *Config) { c.FrequencyHz = 0 }, "radio.frequency: is required"},
		{"b200", func(_ *fake, c *Config) { c.RxGainDB = new(-1.0) }, "try radio.rx_gain=0dB"},
		{"x300", func(_ *fake, c *Config) { c.RxAntenna = "TX/RX" }, "try radio.rx_antenna=RX2"},
	} {
		f, cfg := newFake(c.key), testConfig()
		c.change(f, &cfg)
		if _, err := start(f, nil, cfg); !errors.As(err, new(*SettingError)) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.key, err, c.want)
		}
		if slices.Contains(f.journal, "setup transmit") || !slices.Contains(f.journal, "unmake") {
			t.Errorf("%s: %q", c.want, f.journal)
		}
	}
}

func TestGainIsLowAtBothEndsOfALife(t *testing.T) {
	f := newFake("usrp2")
	d := f.open(t, testConfig())
	if diff := cmp.Diff(radio.Info{Driver: "soapy", ID: "usrp2:31A", ReadSamples: 3 * 363, SampleRateHz: 6.25e6}, d.Info()); diff != "" {
		t.Error(diff)
	}
	write(t, d, 1000, 50, false)
	if err := errors.Join(d.Close(), d.Close()); err != nil {
		t.Fatal(err)
	}
	wantPackets(t, f, packet{1000, 50, 0, false, true}, packet{1050, 8, 8, true, true})
	if diff := cmp.Diff([]string{
		"gain 0", "setup receive", "setup transmit", "activate receive", "activate transmit", "gain 20",
		"gain 0", "deactivate transmit", "close transmit", "deactivate receive", "close receive", "unmake",
	}, slices.Compact(f.journal)); diff != "" {
		t.Error(diff)
	}
	_, _, readErr := d.Read(make([]complex64, 1))
	_, nowErr := d.Now()
	for _, err := range []error{readErr, nowErr, d.Write(2000, nil, true), d.SetTxGain(1)} {
		if !errors.Is(err, radio.ErrClosed) {
			t.Errorf("after Close: %v", err)
		}
	}
}

func TestProbingLowersTheGainAndMakesNoStream(t *testing.T) {
	f := newFake("b200")
	if d := describe(nil, Config{SampleRateHz: 6.25e6}, f, nil); !d.Suitable || !slices.Equal(f.journal, []string{"gain 0", "unmake"}) {
		t.Errorf("%+v after %q", d, f.journal)
	}
}

func TestGainNeverPassesTheSetting(t *testing.T) {
	cfg := testConfig()
	cfg.TxGainDB, cfg.StartAtLowestGain = new(20.6), true
	f := newFake("b200")
	d := f.open(t, cfg)
	if got := f.values[tx][gain]; got != 0 {
		t.Errorf("starts at %g dB", got)
	}
	if err := d.SetTxGain(21); err == nil {
		t.Error("took 21 dB")
	}
	if err := d.SetTxGain(20.6); err != nil || f.values[tx][gain] != 20 {
		t.Errorf("20.6 dB became %g dB: %v", f.values[tx][gain], err)
	}
}

func TestCloseSurvivesAStuckCall(t *testing.T) {
	t.Parallel()
	f := newFake("b200")
	d := f.open(t, testConfig())
	entered, release, unmade := make(chan struct{}), make(chan struct{}), make(chan struct{})
	d.driver = unmakeSignal{f, unmade}
	f.streams[rx].during = func() { close(entered); <-release }
	go func() { _, _, _ = d.Read(make([]complex64, 1)) }()
	<-entered
	if err := d.Close(); err == nil {
		t.Error("Close claims success")
	}
	f.mu.Lock()
	if last := f.journal[len(f.journal)-1]; last != "gain 0" {
		t.Errorf("the last call under a stuck read was %q", last)
	}
	f.mu.Unlock()
	close(release)
	<-unmade
}

type unmakeSignal struct {
	*fake
	unmade chan struct{}
}

func (u unmakeSignal) unmake() error {
	close(u.unmade)
	return nil
}

func TestSilentStreamIsRestartedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFake("b200")
		d := f.open(t, testConfig())
		f.journal = nil
		var err error
		for i := 0; err == nil && i < 10000; i++ {
			_, _, err = d.Read(make([]complex64, 10))
		}
		if err == nil || !slices.Equal(f.journal, []string{"deactivate receive", "activate receive"}) {
			t.Errorf("%v after %q", err, f.journal)
		}
		if d.Write(1000, tone(10), true) == nil {
			t.Error("a deaf radio took a write")
		}
	})
}

// A Mini reads 6 MS/s back as 5999999.94, which would lose a sample in 17 s.
func TestLimeTimesUseTheRateAskedFor(t *testing.T) {
	const later = 1_000_000_000
	f := newFake("FT601")
	f.rateError = -1e-8
	d := f.open(t, testConfig())
	f.deliver(stamped(later, 100), stamped(later+100, 100))
	if start, n, err := d.Read(make([]complex64, 100)); start != later || n != 100 || err != nil {
		t.Errorf("read %d samples at %d: %v", n, start, err)
	}
}

func TestDeafLimeIsNotCalibrated(t *testing.T) {
	f := newFake("FX3")
	f.open(t, testConfig())
	if slices.ContainsFunc(f.journal, func(call string) bool { return strings.HasPrefix(call, "calibrate") }) {
		t.Errorf("%q", f.journal)
	}
}

func TestStreamThatStaysDeadNamesItsFirstError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFake("b200")
		d := f.open(t, testConfig())
		f.journal = nil
		f.deliver(outcome{code: codeTimeError})
		_, _, err := d.Read(make([]complex64, 10))
		if !slices.Contains(f.journal, "activate receive") {
			t.Error("the stream was not restarted at once")
		}
		for i := 0; err == nil && i < 10000; i++ {
			_, _, err = d.Read(make([]complex64, 10))
		}
		if err == nil || !strings.Contains(err.Error(), "time error") {
			t.Error(err)
		}
	})
}
