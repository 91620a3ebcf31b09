package network

import (
	"fmt"
	"slices"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
	"github.com/fdmacd/fdmacd/sensing"
)

// plan is a command that has passed every check, with all that it needs built.
type plan struct {
	script.Command
	revision *Revision
	// orders, known and statistics have one for each node. statistics are the new ones of a relearning.
	orders     []node.Order
	known      []wiring.Known
	statistics [][]sensing.Statistic

	levels *loopback.Levels // or nil
	// newGain says that the nodes' transmit power changes, and gain is the device that makes it so, if any.
	newGain bool
	gain    radio.Gain
}

// carryOut takes a command through its checks, and then through its steps:
//
//	the nodes finish their attempts ──► they fall silent ──► the gain changes ──► they apply the rest
//
// The first step is for a change between bursts, and the next two for one of the gain.
func (s *steering) carryOut(c script.Command) (Receipt, error) {
	before, at := *s.steered.Load(), s.samples()
	p, err := s.prepare(c, &before)
	if err != nil {
		return Receipt{}, Refusal{err}
	}
	if s.overtaking == nil {
		s.log(c, p.revision.Config)
	}
	after, err := s.apply(p, before)
	if err != nil {
		return Receipt{}, err
	}

	r := Receipt{
		AtS: s.cfg.Seconds(at), AppliedS: s.cfg.Seconds(s.samples()),
		Changed: append([]string{}, after.Settings.ChangesFrom(before.Settings)...), Warnings: append([]config.Problem{}, p.revision.Warnings...),
	}
	if c.Do == script.Relearn {
		for i, m := range s.members {
			s.supervisor.Release(m.statistics)
			m.statistics = p.statistics[i]
		}
		r.Warnings = append(r.Warnings, config.Problem{Cause: "what is on the air now is learnt as noise, and a primary user among it will be transmitted over until it pauses"})
	}
	if change := c.Change(); change != "" {
		after.Changes++
		s.opt.Log.Info("changed", "command", change, "at", fmt.Sprintf("%.6fs", r.AtS), "applied", fmt.Sprintf("%.6fs", r.AppliedS))
	}
	for _, w := range r.Warnings {
		s.opt.Log.Warn(w.String())
	}
	if c.Mark != "" {
		after.Trial, after.Marks = c.Mark, after.Marks+1
		s.mark(c.Mark, after.Settings)
		s.opt.Log.Info("marked", "trial", c.Mark, "at", fmt.Sprintf("%.6fs", r.AppliedS))
	}
	s.steered.Store(&after)
	if c.Do == script.Snapshot {
		s.opt.Snapshot()
	}
	return r, nil
}

// log tells the logbooks of a command that is taken up now.
func (s *steering) log(c script.Command, settings *config.Config) {
	s.logged = settings
	for _, o := range s.opt.Observers {
		if book, ok := o.(Logbook); ok {
			book.Took(script.Entry{At: script.Time(s.cfg.Seconds(s.samples())), Command: c}, settings)
		}
	}
}

// apply takes a plan through its steps, and returns the state that it leaves.
func (s *steering) apply(p *plan, before Steered) (after Steered, err error) {
	after = before
	after.Settings, after.Paused = p.revision.Config, p.Do == script.Pause || before.Paused && p.Do != script.Resume
	all := func(limit mac.Limit, moment node.Moment, meanwhile func()) error {
		return s.order(func(int) node.Order { return node.Order{Limit: limit, Moment: moment} }, meanwhile)
	}
	if (p.revision.BetweenBursts || p.Do == script.Relearn) && !after.Paused && !before.Paused {
		err = all(mac.Finishing, node.BetweenAttempts, s.overtake)
		after.Paused = s.overtaking != nil
	}
	if err == nil && (p.newGain || after.Paused) {
		err = all(mac.Paused, node.OffAir, func() {})
	}
	if err == nil && p.gain != nil {
		err = p.gain.SetTxGain(float64(after.Settings.Radio.TxGain.Value))
	}
	if err != nil {
		return before, err
	}
	if p.levels != nil {
		s.ether.SetLevels(p.levels)
	}
	err = s.order(func(i int) node.Order {
		if after.Paused {
			p.orders[i].Limit = mac.Paused
		}
		return p.orders[i]
	}, func() {})
	for i, m := range s.members {
		m.known = p.known[i]
	}
	return after, err
}

// prepare makes every check, and every allocation that the nodes and the channel will need.
func (s *steering) prepare(c script.Command, now *Steered) (p *plan, err error) {
	p = &plan{Command: c}
	if p.revision, err = s.check(c, now, s.ether == nil); err != nil {
		return nil, err
	}
	next := p.revision.Config
	p.newGain = next.Radio.TxGain.Value != now.Settings.Radio.TxGain.Value || next.Channel.TxPower != now.Settings.Channel.TxPower
	if p.newGain && s.ether == nil {
		if p.gain, err = gainOf(s.members[0].device, next); err != nil {
			return nil, err
		}
	}
	if s.calibration != nil && !s.fellBack {
		for _, w := range s.calibration.Warnings(next) {
			if !slices.Contains(s.calibration.Warnings(now.Settings), w) {
				p.revision.Warnings = append(p.revision.Warnings, config.Problem{Cause: w})
			}
		}
	}
	var notes []node.Note
	if change := c.Change(); change != "" {
		notes = append(notes, node.Note{Kind: node.ChangeNote, Text: change})
	}
	if c.Mark != "" {
		notes = append(notes, node.Note{Kind: node.MarkNote, Text: c.Mark})
	}
	for _, m := range s.members {
		p.orders, p.known = append(p.orders, node.Order{Notes: notes, GainChanged: p.newGain}), append(p.known, m.known)
	}
	if len(c.Sets) > 0 {
		err = s.prepareSettings(p, now.Settings)
	}
	if err == nil && c.Do == script.Relearn {
		err = s.prepareRelearning(p)
	}
	return p, err
}

func (s *steering) prepareSettings(p *plan, old *config.Config) (err error) {
	c, air := p.revision.Config, s.withGain(p.revision.Config)
	if s.ether != nil && changesAir(p.revision) {
		if p.levels, err = s.ether.NewLevels(wiring.Levels(air)); err != nil {
			return err
		}
	}
	flows, queue := s.flows(c), wiring.PortQueue(c)
	for i, m := range s.members {
		traffic, err := s.traffic.Retuned(c, flows, m.address)
		if err != nil {
			return err
		}
		o, rescore := &p.orders[i], func() {}
		if p.levels != nil {
			quiet, transmitting := p.levels.Floors()
			giveFloors(&p.known[i], air, quiet, transmitting)
			heard := scoredChannels(air, quiet, transmitting)[i]
			rescore = func() { m.scorer.SetChannel(heard) }
		}
		cfg := wiring.Station(c, m.address, m.seat.Seed, p.known[i])
		if c.Sensing.Detector.Traits().EveryBlock || c.MAC.Fragment == old.MAC.Fragment {
			cfg.Sensor.Detector = nil // it keeps its evidence
		}
		o.Tuning = sensor.NewTuning(cfg.Sensor)
		if p.revision.BetweenBursts {
			o.MAC, o.Preambles = &cfg.MAC, c.FindsPrimaries()
		}
		o.Also = func() {
			m.generator.Retune(traffic)
			rescore()
			if i == 0 && s.host != nil {
				s.host.Retune(queue)
			}
		}
	}
	return nil
}

// prepareRelearning builds new sensors, as a restart would. They are told neither the stated floor nor
// the calibration, because the user asks to relearn when the noise has moved away from those.
func (s *steering) prepareRelearning(p *plan) error {
	c := p.revision.Config.Clone()
	if c.Sensing.Floor.Kind == config.FloorStated {
		c.Sensing.Floor = config.Floor{Kind: config.FloorAuto}
	}
	for i, m := range s.members {
		known := wiring.Known{Quiet: p.known[i].Quiet, Own: p.known[i].Own, Joining: true}
		statistics, err := wiring.Statistics(c, known, m.seat)
		if err != nil {
			for _, built := range p.statistics {
				s.supervisor.Release(built)
			}
			return err
		}
		cfg := wiring.Station(c, m.address, m.seat.Seed, known).Sensor
		cfg.Statistics, p.statistics = statistics, append(p.statistics, statistics)
		p.orders[i].Sensor = sensor.New(cfg)
	}
	return nil
}

// withGain returns the settings of the built-in channel, whose levels move with radio.tx_gain from where that was at the start.
func (n *Network) withGain(c *config.Config) *config.Config {
	air := c.Clone()
	air.Channel.TxPower += c.Radio.TxGain.Value - n.cfg.Radio.TxGain.Value
	return air
}

func gainOf(device radio.Device, c *config.Config) (radio.Gain, error) {
	gain, ok := device.(radio.Gain)
	wanted := c.Radio.TxGain.Value
	if !ok {
		return nil, errNoGain(c)
	}
	if low, high := gain.TxGainRange(); float64(wanted) < low || float64(wanted) > high {
		return nil, wiring.Refuse("radio.tx_gain", wanted.String(), fmt.Sprintf("this radio takes %g to %g dB", low, high), "")
	}
	return gain, nil
}
