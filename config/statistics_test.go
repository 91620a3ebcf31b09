package config

import (
	"slices"
	"strings"
	"testing"
)

func TestStatisticsAreAList(t *testing.T) {
	all := []Statistic{StatisticSubband, StatisticPilot, StatisticPulse}
	for sets, want := range map[string][]Statistic{
		"profile=testbed":                          nil,
		"profile=field":                            all,
		"profile=field sensing.statistics=":        nil,
		"profile=field sensing.statistics=none":    nil,
		"sensing.statistics=Pulse,subband":         {StatisticPulse, StatisticSubband},
		"sensing.statistics=[subband,pilot,pulse]": all,
		"profile=field radio.sample_rate=2MHz":     {StatisticSubband, StatisticPulse},
	} {
		if got := load(t, strings.Fields(sets)...).Statistics(); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", sets, got, want)
		}
	}
	for text, want := range map[string]string{"ra dar": "a list of subband, pilot, pulse", "pulse,pulse": "pulse is given twice"} {
		if _, err := Load("", []string{"sensing.statistics=" + text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestAFileMayGiveAListInYAML(t *testing.T) {
	o, err := ParseOverlay("lists", []byte("sensing:\n  statistics: [pulse, subband]\nradio:\n  cpus:\n    - 1\n    - 3\n"))
	if err != nil {
		t.Fatal(err)
	}
	c, err := o.Over(load(t))
	if err != nil || c.Sensing.Statistics != "pulse,subband" || c.Radio.CPUs != "1,3" {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestGapsComeWithNotices(t *testing.T) {
	if gap, _ := load(t).Gaps(); gap != 0 {
		t.Errorf("testbed has a gap of %d", gap)
	}
	c := load(t, "profile=field")
	gap, burst := c.Gaps()
	if got := [2]int{int(1e4 * c.Seconds(gap)), int(1e4 * c.Seconds(burst))}; got != [2]int{43, 219} {
		t.Errorf("gap and burst are %v tenths of a millisecond, and the manual says 4.3 and 22 ms", got)
	}
}
