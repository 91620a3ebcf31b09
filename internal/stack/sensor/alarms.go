package sensor

import "github.com/fdmacd/fdmacd/sensing"

// An alarm that vanishes once the node stops transmitting was its own leakage: a
// self-interference alarm. Each adds 1 to a count, which leaks away again.
const (
	// The count loses 1 in so many fragments of transmission without an alarm.
	forgetFragments = 8
	// It also loses this much a second, since a canceller's model goes stale in light
	// traffic through no lasting fault.
	forgetPerSecond = 2
	// Once it has risen by retrainAlarms, that is after two alarms close together, the
	// node learns its leakage and its transmitting floor again.
	retrainAlarms = 1.75
	// At suspendAlarms, full duplex loses more time than the fallback would.
	suspendAlarms = 5
	// An alarm has vanished if the channel is clear within vanishClearings times the
	// Budget's time to clear, or two fragments.
	vanishClearings = 5
)

// alarmPhase follows the latest alarm:
//
//	noAlarm ──clearance lost in an own block──► raised ──the burst is cut──► stopped
//	   ▲                                          │                            │
//	   └────────────────clear again───────────────┴───clear again; if soon, it counts
//
// An alarm that stopped nothing does not count, so light traffic pays for no training.
type alarmPhase uint8

const (
	noAlarm alarmPhase = iota
	raised
	stopped
)

type alarms struct {
	phase      alarmPhase
	vanishBy   int64         // it has vanished if the channel is clear before then
	lastSensed sensing.Label // Quiet or Own
	// cleanSamples is how much the node has sensed through its own signal since the last alarm.
	cleanSamples int64

	count     float64
	countedAt int64
	// baseline is the count at the last retraining, or its lowest since.
	baseline float64
}

func (a *alarms) forget(amount float64) {
	a.count = max(a.count-max(amount, 0), 0)
	a.baseline = min(a.baseline, a.count)
}

// Stopped reports that a transmission has been cut short.
func (s *Sensor) Stopped() {
	if s.alarms.phase == raised {
		s.alarms.phase = stopped
	}
}

// watchAlarms takes a block as the detector saw it, and its state before and after.
func (s *Sensor) watchAlarms(b sensing.Block, before, after sensing.State) {
	a, d := &s.alarms, &s.duplex
	if d.sensitive && s.now > max(d.trainedAt, d.suspendedUntil)+s.cfg.Second {
		d.trainings = 0 // light traffic seldom sends enough to prove the floor, so a second without training counts as proof
	}
	if b.Label == sensing.Own || b.Label == sensing.Quiet {
		a.lastSensed = b.Label
	}
	switch {
	case s.Failed() != "": // that says nothing of the leakage
		a.phase = noAlarm
	case before == sensing.Clear && after != sensing.Clear: // an alarm, or clipping
		a.phase, a.cleanSamples = noAlarm, 0
		if a.lastSensed == sensing.Own {
			a.phase = raised
		}
		a.vanishBy = b.End + max(vanishClearings*s.cfg.Budget.Clear, 2*s.cfg.Fragment)
		if s.Detector.State() == sensing.Clear { // a statistic takes as long to clear as to detect
			a.vanishBy += s.cfg.Budget.Detect
		}
	case before == sensing.Clear && b.Label == sensing.Own:
		a.forget(float64(b.Samples()) / float64(forgetFragments*s.cfg.Fragment))
		a.cleanSamples += b.Samples()
		if a.cleanSamples > 2*s.cfg.Fragment {
			d.trainings, s.former = 0, former{}
		}
	case after == sensing.Clear && a.phase != noAlarm:
		if a.phase == stopped && b.End < a.vanishBy {
			s.countAlarm()
		}
		a.phase = noAlarm
	}
}

func (s *Sensor) countAlarm() {
	a, d := &s.alarms, &s.duplex
	a.forget(forgetPerSecond * float64(s.now-max(a.countedAt, d.suspendedUntil)) / float64(s.cfg.Second))
	// Neighbours that are too faint to decode raise such alarms too, since they stop when we do.
	// The fallback would fare no better beside them.
	crowded := s.signalAt > a.countedAt
	a.count, a.countedAt = a.count+1, s.now
	switch {
	case a.count < suspendAlarms:
	case crowded:
		a.forget(a.count)
	default:
		// The count stays high, so that two more alarms soon after the return suspend it again.
		a.count, a.baseline, d.suspendedUntil = suspendAlarms-1, 0, s.now+s.cfg.Second
	}
	if a.count >= a.baseline+retrainAlarms {
		a.baseline = a.count
		s.report.Retrains++
		s.forgetOwn()
		s.refresh()
	}
}
