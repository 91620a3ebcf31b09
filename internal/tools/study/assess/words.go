package assess

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/summary"
)

// The text and the report share these words, so that they never say different things.

var waveformWords = map[config.Waveform]string{
	config.WaveformQPSK: "white signal", config.WaveformGaussian: "white noise", config.WaveformATSC: "ATSC TV",
	config.WaveformOFDM: "OFDM carrier", config.WaveformTDMA: "TDMA carrier",
}

// describePrimary names the kind of primary user and its level, as a claim of protection must.
func describePrimary(c *config.Config) string {
	pu := c.Primary
	kind := cmp.Or(waveformWords[pu.Waveform], string(pu.Waveform))
	switch {
	case !pu.Enabled:
		return "none"
	case pu.Waveform.IsRecording():
		kind = "recording " + filepath.Base(kind)
	case pu.Waveform == config.WaveformMicrophone:
		kind = string(pu.Speaker) + " microphone"
	case pu.Waveform.Trial() > 0:
		kind = strings.Replace(kind, "radar", "radar type ", 1) + " pulses"
	}
	parts := []string{kind + " at " + level(pu.SNR)}
	if pu.Offset.Random {
		parts = append(parts, "random offset")
	} else if pu.Offset.Hertz != 0 {
		parts = append(parts, "offset "+pu.Offset.String())
	}
	if pu.Fading != config.FadingNone {
		parts = append(parts, fmt.Sprintf("fading at %g Hz", float64(pu.Doppler)))
	}
	for _, l := range c.Channel.Links.FromPrimary() {
		if math.IsInf(float64(l.SNR), -1) {
			parts = append(parts, fmt.Sprintf("unheard by node %d", l.To))
		} else {
			parts = append(parts, fmt.Sprintf("%s at node %d", level(l.SNR), l.To))
		}
	}
	if loss := c.Channel.NoticeLoss; loss > 0 && c.MAC.Notices {
		parts = append(parts, fmt.Sprintf("%.3g%% of notices lost", 100*loss))
	}
	if pu.StartActive {
		parts = append(parts, "on from the start")
	}
	return strings.Join(parts, ", ")
}

func level(db config.Decibels) string {
	if db == 0 {
		return "0 dB"
	}
	return fmt.Sprintf("%+g dB", float64(db))
}

// A column of the table, with what a newcomer needs in order to read it.
type column struct {
	Heading, Meaning string
	cell             func(Row) string
}

var columns = []column{
	{"Scene", "", func(r Row) string { return r.Name }},
	{"Primary user", "the channel's licensed user, with its level over the noise", func(r Row) string { return r.PrimaryUser }},
	{"Verdict", "", func(r Row) string { return verdictWords[r.Verdict] }},
	{"Missed", "arrivals in which a node still transmitted after the deadline", ifArrivals(func(r Row) string {
		return fmt.Sprintf("%d of %d", r.DeadlineMisses, r.Arrivals)
	})},
	{"True share", "the share that would be missed in the long run, with 95% confidence", ifArrivals(func(r Row) string { return r.MissedCI95.words() })},
	{"Slowest", "the longest time from an arrival to the nodes' last transmission during it", ifArrivals(func(r Row) string { return milliseconds(r.EvacuationS.Max) })},
	{"Overlap", "the share of the primary user's time in which a node transmitted", ifArrivals(func(r Row) string {
		return fmt.Sprintf("%.1f%%", 100*r.InterferedShare)
	})},
	{"Goodput", "the data delivered, even over the primary user; its fall from that of a free channel is the cost", func(r Row) string {
		return summary.BitRate(r.GoodputBps)
	}},
}

func ifArrivals(cell func(Row) string) func(Row) string {
	return func(r Row) string {
		if r.Arrivals == 0 {
			return "-"
		}
		return cell(r)
	}
}

var verdictWords = map[Verdict]string{Missed: "NOT PROTECTED", Silent: "SILENT", Free: "free channel", TooBrief: "TOO BRIEF", NoMiss: "no miss"}

func milliseconds(seconds float64) string { return fmt.Sprintf("%.1f ms", 1e3*seconds) }

// words rounds outwards, so that it never claims more than the interval does.
func (i *ShareInterval) words() string {
	switch {
	case i.Low == 0:
		return "under " + percent(i.High, math.Ceil)
	case i.High == 1:
		return "over " + percent(i.Low, math.Floor)
	}
	return percent(i.Low, math.Floor) + " to " + percent(i.High, math.Ceil)
}

// percent gives whole numbers from 10% up, and two significant digits below.
func percent(share float64, round func(float64) float64) string {
	decimals := max(0, 1-int(math.Floor(math.Log10(100*share))))
	scale := math.Pow10(decimals)
	return fmt.Sprintf("%.*f%%", decimals, round(100*share*scale)/scale)
}

// findings answers, in a few sentences, whom the settings protect and at what cost.
func (r *Result) findings() []string {
	var sentences []string
	say := func(applies func(Row) bool, format string) {
		var names []string
		for _, row := range r.Scenes {
			if applies(row) {
				names = append(names, row.Name)
			}
		}
		if len(names) > 0 {
			sentences = append(sentences, fmt.Sprintf(format, strings.Join(names, ", ")))
		}
	}
	is := func(v Verdict) func(Row) bool { return func(row Row) bool { return row.Verdict == v } }
	say(is(NoMiss), "No deadline was missed, and data flowed, in: %s. This holds only at the levels in the table, and the true share missed may be as high as it says.")
	say(is(Missed), "NOT PROTECTED, since deadlines were missed: %s.")
	say(is(Silent), "SILENT in: %s. The nodes carried next to no data. A radio that stays off harms nobody, so this is no pass.")
	say(is(TooBrief), "TOO BRIEF to judge, since the primary user mostly left before the deadline: %s.")
	say(func(row Row) bool { return row.Packets.Dropped > 0 }, "Packets were dropped in: %s.")
	say(func(row Row) bool { return row.Packets.Faulty > 0 }, "FAULTY packets (corrupt, duplicated or out of order) were delivered in: %s.")
	for _, row := range r.Scenes {
		switch isRadar := row.Settings.Primary.Enabled && row.Settings.Primary.Waveform.Trial() > 0; {
		case isRadar && slices.Contains(row.Settings.Statistics(), config.StatisticPulse):
			sentences = append(sentences, fmt.Sprintf("In %s, %d of %d trials were recognised as radar.", row.Name, row.RadarsFound, row.Arrivals))
		case row.RadarsFound > 0:
			sentences = append(sentences, fmt.Sprintf("In %s the nodes found radar: %d in all.", row.Name, row.RadarsFound))
		}
	}
	for _, row := range r.Scenes {
		if row.Verdict == Free {
			sentences = append(sentences, fmt.Sprintf("With no primary user (%s) the nodes deliver %s.", row.Name, summary.BitRate(row.GoodputBps)))
		}
	}
	return sentences
}

// task states what the nodes had to do.
func (r *Result) task() string {
	const rule = "Each time the primary user arrives, the nodes must leave the air within %s, and stay off until it has gone."
	usual := r.Scenes[0].Settings.MAC.Evacuation
	if slices.ContainsFunc(r.Scenes, func(row Row) bool { return row.Settings.MAC.Evacuation != usual }) {
		return fmt.Sprintf(rule, "the scene's own deadline")
	}
	return fmt.Sprintf(rule, fmt.Sprintf("the deadline of %g ms", float64(usual)/1e6))
}
