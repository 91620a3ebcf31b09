package optimize

import (
	"bytes"
	"fmt"
	"io"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/outfile"
)

// The values of Result.NTFrom.
const (
	byAnalysis   = "analysis"
	bySimulation = "simulation" // without a primary user
)

// Result is the setting that a search chose. docs/reference/model.md defines its keys.
type Result struct {
	FragmentS    float64  `json:"fragment_s"`
	Window       int      `json:"contention_window"`
	TxPowerDB    float64  `json:"tx_power_db"`
	HDSensingS   *float64 `json:"hd_sensing_s,omitempty"`
	TxGainDB     *float64 `json:"tx_gain_db,omitempty"`
	NTBpsPerHz   float64  `json:"nt_bps_per_hz"`
	NTFrom       string   `json:"nt_from"`
	ActiveBounds []Bound  `json:"active_bounds"`
	*Confirmation
	Notes []string `json:"notes,omitempty"`
	File  string   `json:"file,omitempty"`

	// Config is the configuration that was searched from, with this setting.
	Config      *config.Config `json:"-"`
	description string
}

// A Bound is a limit of the search on which a result lies.
type Bound struct {
	Key   string `json:"key"`  // of the Result
	Side  string `json:"side"` // lower or upper
	Cause string `json:"cause"`
}

// Confirmation is the final test of a setting under a limit on missed deadlines.
type Confirmation struct {
	Feasible       bool    `json:"feasible"`
	MaxMiss        float64 `json:"max_miss"`
	MissShare      float64 `json:"miss_share"`
	MissShareUpper float64 `json:"miss_share_upper"`
	Arrivals       uint64  `json:"arrivals"`
}

func (s *space) result(x rated, source string) *Result {
	r := &Result{
		FragmentS: x.fragment.Seconds(), Window: x.window, TxPowerDB: x.powerDB, NTBpsPerHz: x.nt, NTFrom: source,
		ActiveBounds: []Bound{}, Notes: s.notes, Config: s.apply(x.setting), description: s.describe(x.setting),
	}
	if s.halfDuplex {
		r.HDSensingS = new(x.hdSensing.Seconds())
	}
	if s.gainOverPowerDB != nil {
		r.TxGainDB = new(float64(r.Config.Radio.TxGain.Value))
	}
	bound := func(active bool, key, side, cause string) {
		if active {
			r.ActiveBounds = append(r.ActiveBounds, Bound{key, side, cause})
		}
	}
	bound(x.fragment == s.fragment.low, "fragment_s", "lower", s.fragment.lowCause)
	bound(x.fragment == s.fragment.high, "fragment_s", "upper", s.fragment.highCause)
	bound(x.window == s.maxWindow, "contention_window", "upper", "--max-window")
	bound(x.powerDB <= max(s.power.low, roundDB(s.power.low)), "tx_power_db", "lower", s.power.lowCause)
	bound(x.powerDB == s.power.high, "tx_power_db", "upper", s.power.highCause)
	bound(s.halfDuplex && x.hdSensing == s.leastSensing, "hd_sensing_s", "lower", "the least time to sense")
	bound(s.halfDuplex && x.hdSensing == x.fragment-s.leastSending, "hd_sensing_s", "upper", "the least time to send")
	return r
}

func (s *space) describe(x setting) string {
	text := fmt.Sprintf("T = %v, W = %d, Ps = %.4gdB", x.fragment, x.window, x.powerDB)
	if s.halfDuplex {
		text += fmt.Sprintf(", Ts = %v", x.hdSensing)
	}
	return text
}

// Save writes the configuration so that path holds either its old contents or all of the
// new. It refuses one that the daemon would refuse.
func (r *Result) Save(path string) (warnings []config.Problem, err error) {
	if warnings, err = r.Config.Check(config.RealTime); err != nil {
		return nil, err
	}
	var b bytes.Buffer
	fmt.Fprintf(&b, "# From fdmacd optimize: %s, for %.4f bit/s/Hz by %s.\n", r.description, r.NTBpsPerHz, r.NTFrom)
	if err := r.Config.WriteYAML(&b); err != nil {
		return nil, err
	}
	if err := outfile.Write(path, b.Bytes()); err != nil {
		return nil, err
	}
	r.File = path
	return warnings, nil
}

// WriteText writes the result for people.
func (r *Result) WriteText(w io.Writer) {
	line := func(label, format string, args ...any) {
		fmt.Fprintf(w, "%-17s%s\n", label, fmt.Sprintf(format, args...))
	}
	if r.Confirmation != nil && !r.Feasible {
		fmt.Fprintf(w, "No setting was found to miss at most %.4g%% of deadlines.\n", 100*r.MaxMiss)
		line("Closest", "%s", r.description)
	} else {
		line("Best", "%s", r.description)
	}
	if r.TxGainDB != nil {
		line("Transmit gain", "%v", config.Decibels(*r.TxGainDB))
	}
	if r.NTFrom == bySimulation {
		line("Throughput", "%.4f bit/s/Hz, simulated without a primary user", r.NTBpsPerHz)
	} else {
		line("Throughput", "%.4f bit/s/Hz by the analysis", r.NTBpsPerHz)
	}
	if r.Confirmation != nil {
		line("Missed", "%.3g%% of %d deadlines; at most %.3g%% with %.4g%% confidence",
			100*r.MissShare, r.Arrivals, 100*r.MissShareUpper, 100*(1-confirmationRisk))
	}
	for _, bound := range r.ActiveBounds {
		line("At a bound", "%s, %s: %s", bound.Key, bound.Side, bound.Cause)
	}
	if r.File != "" {
		line("Saved", "%s", r.File)
	}
	for _, note := range r.Notes {
		fmt.Fprintln(w, note)
	}
}
