package sensor

import (
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// maxTrainings in a row without a spell of working full duplex lead to the fallback.
	maxTrainings = 8
	// Each stop that silence does not bear out is a strike. strikeFragments of clean
	// transmission wipe one out, and so does half a second, in which a model goes stale
	// through no lasting fault. retrainStrikes condemn the floor. With barStrikes, full
	// duplex loses more time than the fallback would.
	strikeFragments            = 8
	retrainStrikes, barStrikes = 1.75, 5
	// returnMargin is how far within the design a node must be to leave the fallback.
	returnMargin = 0.93
	// echoClearings is how soon after an alarm, in times that a doubt may take to clear,
	// silence must find the channel clear to contradict it.
	echoClearings = 5
)

// chooser holds what the choice of mode rests on.
type chooser struct {
	// able says that the transmitting floor is good enough for the design.
	able      bool
	trainings int
	trainedAt int64
	// barredUntil keeps a node out of full duplex whose floor keeps proving wrong.
	barredUntil int64

	inOwn      bool  // the last block sensed was Own
	ownAlarmAt int64 // the last loss of clearance, if that came in Own samples and stands
	ownAlarm   bool
	stopped    bool // that alarm cut a transmission short
	strikes    float64
	struckAt   int64
	retrainAt  float64 // strikes, over retrainStrikes, that lead to the next retraining
	cleanOwn   int64   // Own samples sensed since the last alarm
}

// weigh takes the weakest design that full duplex could serve, over the one it must.
func (c *chooser) weigh(shortfall float64) {
	limit := 1.0
	if !c.able && c.trainings >= maxTrainings {
		limit = returnMargin
	}
	c.able = shortfall <= limit
}

// Mode returns how the node should use the channel next.
func (s *Sensor) Mode() mac.Mode {
	mode, _ := s.choose()
	return mode
}

func (s *Sensor) choose() (mode mac.Mode, fallenBack bool) {
	c, r := &s.chooser, &s.report
	// Training cannot help a floor that is exact, or noise that is too much in silence.
	trainable := !s.own.Exact() && (r.WeakestQuiet <= r.Wanted || s.cfg.Fallback == mac.FullDuplex && !s.own.Ready())
	switch {
	case r.Floors.Quiet.Power == 0 || s.listening():
		return mac.Silent, false
	case s.cfg.HalfDuplex:
		return mac.HalfDuplex, false
	case s.now < c.barredUntil && s.cfg.Fallback != mac.FullDuplex:
	case c.able:
		return mac.FullDuplex, false
	case trainable && c.trainings < maxTrainings:
		return mac.Train, false
	case trainable && s.cfg.Fallback == mac.Silent && s.now >= c.trainedAt+s.cfg.Second:
		return mac.Train, false // half duplex trains on its data; silence needs a burst now and then
	}
	return s.cfg.Fallback, true
}

// Trained reports that a training burst has been sent.
func (s *Sensor) Trained() {
	s.chooser.trainings++
	s.chooser.trainedAt = s.now
}

// Stopped reports that a transmission has been cut short.
func (s *Sensor) Stopped() { s.chooser.stopped = s.chooser.ownAlarm }

// watchAlarms looks for a channel that is busy while the node transmits and idle when it
// is silent: the leakage has changed, and the transmitting floor must be learnt again.
// Alarms that stopped nothing do not count, so light traffic pays for no training.
func (s *Sensor) watchAlarms(b sensing.Block, before, state sensing.State) {
	c := &s.chooser
	if c.able && s.now > max(c.trainedAt, c.barredUntil)+s.cfg.Second {
		c.trainings = 0 // light traffic takes long to prove a floor, but has not disproved it
	}
	if b.Label == sensing.Own || b.Label == sensing.Quiet {
		c.inOwn = b.Label == sensing.Own
	}
	switch {
	case state != sensing.Clear && before == sensing.Clear: // an alarm, or clipping
		c.ownAlarm, c.ownAlarmAt, c.stopped, c.cleanOwn = c.inOwn, b.End, false, 0
	case state == sensing.Clear && b.Label == sensing.Own && before == sensing.Clear:
		c.forgive(float64(b.Samples()) / float64(strikeFragments*s.cfg.Fragment))
		if c.cleanOwn += b.Samples(); c.cleanOwn > 2*s.cfg.Fragment {
			c.trainings = 0
		}
	case state == sensing.Clear && c.ownAlarm:
		c.ownAlarm = false
		soon := b.End-c.ownAlarmAt < max(echoClearings*s.cfg.Budget.Clear, 2*s.cfg.Fragment)
		if c.stopped && soon && !s.own.Exact() {
			s.strike()
		}
	}
}

func (c *chooser) forgive(strikes float64) {
	c.strikes = max(c.strikes-max(strikes, 0), 0)
	c.retrainAt = min(c.retrainAt, c.strikes)
}

func (s *Sensor) strike() {
	c := &s.chooser
	c.forgive(2 * float64(s.now-max(c.struckAt, c.barredUntil)) / float64(s.cfg.Second))
	c.struckAt = s.now
	if c.strikes++; c.strikes >= barStrikes {
		c.strikes, c.retrainAt, c.barredUntil = barStrikes-1, 0, s.now+s.cfg.Second
	}
	if c.strikes < c.retrainAt+retrainStrikes {
		return
	}
	c.retrainAt = c.strikes
	s.report.Retrains++
	s.forgetOwn()
	s.refresh()
}
