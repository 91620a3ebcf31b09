package calibrate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
	"github.com/fdmacd/fdmacd/internal/files/calibration"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/sensing"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

const (
	stepDB = 3
	// sameGainDB is the distance under which two gains are one.
	sameGainDB = 1e-3
	// headroomDB is kept under full scale, for gain steps that are larger than they claim.
	headroomDB = 2
	// scaledRangeDB is the span of the table where the samples are scaled for want of a gain.
	scaledRangeDB = 60

	// At each gain the canceller fits twice, and what it leaves is measured for some epochs.
	trainingFits   = 2
	measuredEpochs = 8
	// distinctBursts keeps a model from being scored on samples that it was fitted on.
	distinctBursts = 12
	// maxTries bounds the attempts at one burst, and maxBursts the bursts at one gain.
	maxTries  = 20
	maxBursts = 500
)

var (
	errClipped = errors.New("the receiver clipped")
	errBusy    = errors.New("the channel did not stay clear: another transmitter has started, samples keep being lost, or this radio's idle transmitter raises the noise")
)

// A step is what was measured at one gain. Powers are means of |x|² without DC.
type step struct {
	gainDB   float64
	leakage  float64
	residual sensing.Floor
	peak     float32
	model    canceller.Status
	// riseDB is how far the residual rose in a long burst, or 0 if it held.
	riseDB float64
}

// ramp raises the transmit gain a step at a time.
type ramp struct {
	*session
	gain         radio.Gain // nil if the samples are scaled instead
	lowDB, topDB float64
	scale        complex64

	bursts       [][]complex64
	long         []complex64
	scaled, echo []complex64
	steps        []step
}

func (s *session) newRamp() (*ramp, error) {
	samples := wiring.MAC(s.c, mac.Address{}, 0).Training
	held := max(heldSamples(s.timing), samples)
	r := &ramp{
		session: s, topDB: float64(s.c.Radio.TxGain.Or(0)), scale: 1,
		bursts: newBursts(distinctBursts, samples), long: newBursts(1, held)[0],
		scaled: make([]complex64, held+tailSamples), echo: make([]complex64, held+tailSamples+echoSamples),
	}
	r.lowDB = r.topDB - scaledRangeDB
	r.gain, _ = s.device.(radio.Gain)
	if r.gain == nil {
		return r, nil
	}
	low, high := r.gain.TxGainRange()
	if !s.c.Radio.TxGain.IsSet || r.topDB < low {
		return nil, wiring.Refuse("radio.tx_gain", "", fmt.Sprintf("give the highest gain to try, from %g to %g dB", low, high), "")
	}
	r.lowDB, r.topDB = low, min(r.topDB, high)
	return r, nil
}

// gains returns the lowest gain, and then even steps up to the highest.
func (r *ramp) gains() []float64 {
	var gains []float64
	for g := r.topDB; g > r.lowDB+sameGainDB; g -= stepDB {
		gains = append(gains, g)
	}
	gains = append(gains, r.lowDB)
	slices.Reverse(gains)
	return gains
}

func (r *ramp) setGain(db float64) error {
	if r.gain != nil {
		return r.gain.SetTxGain(db)
	}
	r.scale = complex(float32(dsp.PowerRatio((db-r.topDB)/2)), 0)
	return nil
}

// climb fills the table of gains.
func (r *ramp) climb() error {
	r.result.Stopped = "limit"
	for i, db := range r.gains() {
		if i > 0 {
			if last := r.steps[i-1]; peakDB(last.peak)+db-last.gainDB > -headroomDB {
				r.result.Stopped = "headroom"
				r.warn("stopped at a gain of %g dB, since %g dB could clip the receiver: add isolation or lower radio.rx_gain", last.gainDB, db)
				return nil
			}
		}
		st, err := r.measureAt(db)
		switch {
		case err == nil:
			r.record(st)
			continue
		case i > 0 && errors.Is(err, errClipped):
			r.result.Stopped = "clipped"
		case i > 0 && errors.Is(err, errBusy):
			r.result.Stopped = "busy"
		default:
			return fmt.Errorf("at a gain of %g dB: %w", db, err)
		}
		r.warn("stopped at a gain of %g dB: %v", db, err)
		return r.setGain(r.lowDB)
	}
	return nil
}

func peakDB(peak float32) float64 { return 2 * dsp.Decibels(float64(peak)) }

// send transmits a burst until it has been heard back undisturbed.
func (r *ramp) send(burst []complex64, lead int64, lateIsSpoilt bool) (shot, error) {
	scaled := r.scaled[:len(burst)]
	dsp.Scale(scaled, burst, r.scale)
	for range maxTries {
		late := r.device.Faults().LateWrites
		s, err := r.take(shot{burst: scaled, lead: lead, echo: r.echo[:len(burst)+echoSamples]})
		switch {
		case err != nil:
			return s, err
		case s.outcome == clipped:
			return s, errClipped
		case s.outcome == blocked:
			return s, errBusy
		case s.outcome == complete && (!lateIsSpoilt || r.device.Faults().LateWrites == late):
			return s, nil
		}
	}
	return shot{}, errBusy
}

// measureAt trains a canceller at one gain, and measures what it leaves as a node does.
func (r *ramp) measureAt(db float64) (step, error) {
	st := step{gainDB: db}
	if err := r.setGain(db); err != nil {
		return st, err
	}
	front := wiring.FrontEnd(r.c)
	front.Canceller.AheadSamples = int64(len(r.echo))
	model, tracker, clean := canceller.New(front.Canceller), r.sensor.Own, make([]complex64, front.Block)
	tracker.SetSignal(r.sensor.Design)

	var measured int64
	for i := 0; measured < measuredEpochs*tracker.Epoch() || !tracker.Ready(); i++ {
		if i == maxBursts {
			return st, errors.New("the canceller could not be trained: mac.evacuation leaves too little time for a burst")
		}
		burst := r.bursts[i%len(r.bursts)]
		s, err := r.send(burst, r.timing.WriteAhead, true)
		if err != nil {
			return st, err
		}
		st.peak = max(st.peak, s.peak)
		model.Sent(s.start, burst[:len(burst)-tailSamples])
		// Only this part is steady whatever the delay.
		from, to := echoSamples+front.Canceller.SettleSamples, int64(len(burst)-tailSamples-canceller.MarginAfter)
		for at := from; at+front.Block <= to; at += front.Block {
			raw := s.echo[at : at+front.Block]
			model.Process(s.start+at, clean, raw)
			st.model = model.Status()
			if !st.model.Trained || st.model.Fits+st.model.Rejected < trainingFits {
				continue
			}
			b := sensing.Block{Start: s.start + at, End: s.start + at + front.Block, Label: sensing.Own, Energy: kernel.Variance(raw) * float64(len(raw))}
			st.leakage, measured = st.leakage+b.Energy, measured+front.Block
			if front.Cancel {
				b.Energy = float64(dsp.Energy(clean))
			}
			tracker.Observe(b, false)
		}
		model.Refit()
	}
	st.leakage, st.residual = st.leakage/float64(measured), tracker.Floor()
	if !front.Cancel {
		return st, nil
	}
	return r.hold(st, model)
}

func (r *ramp) record(st step) {
	r.steps = append(r.steps, st)
	row := calibration.Gain{
		GainDB: st.gainDB, PeakDBFS: peakDB(st.peak),
		LeakageDB: dsp.Decibels(st.leakage / r.quiet.Power), ResidualDB: dsp.Decibels(st.residual.Power / r.quiet.Power),
	}
	detector, budget := r.sensor.Detector, sensing.Budget{Detect: r.sensor.Budget.Detect}
	detector.SetFloors(sensing.Floors{Quiet: r.quiet, Own: st.residual})
	weakest := max(detector.Weakest(sensing.Own, budget), detector.Weakest(sensing.Quiet, budget))
	row.WeakestPUDB = summary.Finite(dsp.Decibels(weakest))
	if weakest <= r.sensor.Design {
		r.result.FullDuplexGainDB = new(st.gainDB)
	}
	if st.model.Leaks {
		r.result.DelaySamples = new(st.model.DelaySamples)
	}
	r.result.Gains = append(r.result.Gains, row)
	r.opt.Log.Info("measured a gain", "gain_db", rounded(row.GainDB), "leakage_db", rounded(row.LeakageDB), "residual_db", rounded(row.ResidualDB))
}

// fitResidual fits I = zeta·Ps^xi to the highest gains, down to the first at which the
// residual is lost in the floors' errors. It returns nil if that leaves fewer than two,
// or an absurd law.
func fitResidual(steps []step, quiet sensing.Floor, peer calibration.Peer) (zeta, xi *float64) {
	var signalDB, residualDB, weights []float64
	for _, st := range slices.Backward(steps) {
		total := st.residual.Power / quiet.Power
		significance := (total - 1) / (total * math.Hypot(st.residual.Error, quiet.Error))
		if significance < 3 {
			break
		}
		signalDB = append(signalDB, peer.SNRDB+st.gainDB-peer.GainDB)
		residualDB = append(residualDB, dsp.Decibels(total-1))
		weights = append(weights, significance*significance)
	}
	if len(weights) < 2 {
		return nil, nil
	}
	zetaDB, slope := stat.LinearRegression(signalDB, residualDB, weights, false)
	if !calibration.PlausibleLaw(dsp.PowerRatio(zetaDB), slope) {
		return nil, nil
	}
	return new(dsp.PowerRatio(zetaDB)), &slope
}
