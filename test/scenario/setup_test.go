package scenario

import "testing"

func Test15RoundedRate(t *testing.T) {
	t.Parallel()
	d := newBench(t, "radio.sample_rate=5882353").start("personality=usrp2,fault=round_rate", "radio.sample_rate=6MHz")
	d.await("round_rate")
	d.wantRefusal(2, "5.882")
}

func Test16Exceptions(t *testing.T) {
	t.Parallel()
	for fault, says := range map[string]string{
		"throw_gain_mode": "AGC is not implemented",
		"throw_duplex":    "the control link timed out",
	} {
		t.Run(fault, func(t *testing.T) {
			d := paced(t, "personality=x300,fault="+fault)
			d.await(fault)
			d.wantRefusal(1, says)
		})
	}
}

func Test17UnfitDevices(t *testing.T) {
	t.Parallel()
	for personality, says := range map[string]string{
		"pluto":  "ignores transmit times",
		"hackrf": "half duplex",
		"rtl":    "cannot transmit",
	} {
		t.Run(personality, func(t *testing.T) {
			paced(t, "personality="+personality, "radio.allow_unlisted=true").wantRefusal(2, says)
		})
	}
}
