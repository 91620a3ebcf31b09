package probe

import (
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/radio/soapy"
)

func TestTextGivesRangesAndVerdicts(t *testing.T) {
	var rates []soapy.Range
	for divider := 4.0; divider <= 10; divider++ {
		rates = append(rates, soapy.Range{Min: 100e6 / divider, Max: 100e6 / divider})
	}
	r := Result{Devices: []soapy.Description{
		{Hardware: "N210", Serial: "F1", Suitable: true, Reason: "it is listed", Rx: &soapy.Channel{
			Antennas: []string{"TX/RX", "RX2"}, SampleRateHz: rates,
			FrequencyHz: []soapy.Range{{Min: 400e6, Max: 4.4e9}}, GainDB: []soapy.Range{{Max: 31.5}},
		}},
		{Driver: "lime", Reason: "it is busy"},
	}}
	var b strings.Builder
	r.WriteText(&b)
	for _, want := range []string{"N210\n", "F1", "TX/RX, RX2", "400 to 4400 MHz", "10 to 25 MS/s, in 7 steps", "0 to 31.5 dB", "yes: it is listed", "\nlime\n", "no: it is busy"} {
		if !strings.Contains(b.String(), want) {
			t.Errorf("no %q in:\n%s", want, &b)
		}
	}
}
