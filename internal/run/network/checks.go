package network

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
)

// rehearse checks the whole script before any radio is opened, so that no long experiment ends in a typing error.
func (n *Network) rehearse() error {
	alone := n.opt.RealTime && (n.cfg.Radio.WantsHardware() || n.cfg.Radio.Ether != "")
	state := Steered{Settings: n.cfg}
	for _, e := range n.opt.Script.Entries {
		r, err := n.check(e.Command, &state, alone)
		if err == nil {
			nodes := 2 * n.cfg.Channel.Pairs
			_, err = wiring.NewTraffic(n.cfg, wiring.Flows(n.cfg, nodes)).Retuned(r.Config, wiring.Flows(r.Config, nodes), wiring.Address(n.cfg, 0))
		}
		if err != nil {
			return Refusal{n.opt.Script.Blame(e, err)}
		}
		state.Settings = r.Config
		if e.Mark != "" {
			state.Marks++
		}
	}
	return nil
}

// check makes the checks of a command that need no radio. alone says that the channel is not in this process.
func (n *Network) check(c script.Command, now *Steered, alone bool) (*Revision, error) {
	switch err := c.Validate(); {
	case err != nil:
		return nil, err
	case c.Mark != "" && now.Marks >= maxTrials:
		return nil, fmt.Errorf("the run has had %d marks, which is the limit", maxTrials)
	case c.Do == script.Stop:
		return nil, errors.New("only a script can stop the run")
	case c.Do == script.Snapshot && (n.opt.Snapshot == nil || n.cfg.Snapshot.Length == 0):
		return nil, errors.New("no recent samples are kept; try snapshot.length=200ms")
	case len(c.Sets) == 0:
		return &Revision{Config: now.Settings}, nil
	}
	use := config.VirtualTime
	if n.opt.RealTime {
		use = config.RealTime
	}
	r, err := Revise(now.Settings, c.Sets, use, alone)
	if err != nil {
		return nil, err
	}
	next, start := r.Config, n.cfg
	if gain, limit := next.Radio.TxGain.Value, start.Radio.MaxTxGain.Or(start.Radio.TxGain.Value); gain > limit && slices.Contains(r.Keys, "radio.tx_gain") {
		return nil, wiring.Refuse("radio.tx_gain", gain.String(), fmt.Sprintf("over %v, the gain at the start; only radio.max_tx_gain at the start allows more", limit), "")
	}
	if alone && !start.Radio.WantsHardware() && slices.Contains(r.Keys, "radio.tx_gain") {
		return nil, errNoGain(next)
	}
	if i := slices.IndexFunc(r.Keys, isOfTheAir); i >= 0 && alone {
		return nil, wiring.Refuse(r.Keys[i], "", "only the built-in loopback can change it, and this daemon's channel is outside it", "")
	}
	if !alone && start.Channel.ClockOffset != 0 && next.LongestBurst() > start.LongestBurst() {
		return nil, wiring.Refuse("channel.clock_offset", start.Channel.ClockOffset.String(), "with it a reservation cannot grow longer than it was at the start", "")
	}
	if !alone { // a gain does move the built-in channel's levels
		r.Warnings = slices.DeleteFunc(r.Warnings, func(w config.Problem) bool { return w.Key == "radio.args" })
	}
	return r, nil
}

func errNoGain(c *config.Config) error {
	return wiring.Refuse("radio.tx_gain", c.Radio.TxGain.Value.String(), "a radio on an ether has no gain to change", "")
}

// isOfTheAir reports whether a key describes the simulated channel.
func isOfTheAir(key string) bool {
	return strings.HasPrefix(key, "primary.") || strings.HasPrefix(key, "channel.") && key != "channel.flows"
}

func changesAir(r *Revision) bool {
	return slices.ContainsFunc(r.Keys, isOfTheAir) || slices.Contains(r.Keys, "radio.tx_gain")
}
