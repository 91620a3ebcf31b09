package config_test

import (
	"testing"

	"github.com/fdmacd/fdmacd/config"
)

func TestUnderscoresMayPartDigits(t *testing.T) {
	c, err := config.Load("", []string{"radio.sample_rate=5_000_000", "port.size=1_000", "mac.fragment=0.012_5s"})
	if err != nil {
		t.Fatal(err)
	}
	if c.Radio.SampleRate != 5e6 || c.Port.Size != 1000 || c.MAC.Fragment.Microseconds() != 12_500 {
		t.Errorf("got %v, %v and %v", c.Radio.SampleRate, c.Port.Size, c.MAC.Fragment)
	}
	for _, text := range []string{"_5", "5_", "5__0", "5_.0", "5._0", "5_M"} {
		if v, err := config.ParseHertz(text); err == nil {
			t.Errorf("%s is read as %v", text, v)
		}
	}
}
