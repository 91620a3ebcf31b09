package canceller

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/fdmacd/fdmacd/dsp"
)

var slow = Config{IntervalSamples: 1 << 30}

func TestResidualIsNearTheNoiseAtAnyDelay(t *testing.T) {
	for _, delay := range []float64{-20.3, 0, 0.5, 13.25, 137.5, 399.7} {
		r := newRig(slow)
		r.delay = delay
		r.train()
		excess, s := excessDB(r.burst(100 * block)[block:]), r.Status()
		t.Logf("delay %v: %.3f dB over the noise, %+v", delay, excess, s)
		if excess > 0.55 || math.Abs(s.DelaySamples-delay) > 0.15 || !s.Leaks {
			t.Errorf("delay %v: %.2f dB over the noise, %+v", delay, excess, s)
		}
		if math.Abs(db(s.LeakagePower/noisePower)-45) > 1 || math.Abs(db(s.ResidualPower/noisePower)-excess) > 0.15 {
			t.Errorf("delay %v: wrong powers in %+v", delay, s)
		}
	}
}

func TestPrimaryUserKeepsItsPower(t *testing.T) {
	residual := func(primary float32) float64 {
		r := newRig(Config{IntervalSamples: 1 << 16})
		// The same noise, a little stronger, is a Gaussian user with no sampling error.
		r.noiseGain = 1 + primary
		r.train()
		return meanPower(r.burst(400 * block)[block:])
	}
	if kept := (residual(0.1) - residual(0)) / (0.1 * noisePower); math.Abs(kept-1) > 0.01 {
		t.Errorf("a user at -10 dB keeps %.4f of its power", kept)
	} else {
		t.Logf("kept %.4f", kept)
	}
}

func TestResidualIsSteadyAcrossRefits(t *testing.T) {
	r := newRig(Config{IntervalSamples: 1 << 15, LatencySamples: 4 * block})
	r.train()
	var means, blocks []float64
	for range 12 {
		residual := r.burst(620 * block)[block:]
		means = append(means, meanPower(residual))
		for b := range slices.Chunk(residual, block) {
			blocks = append(blocks, meanPower(b))
		}
	}
	mean, sigma := stat.MeanStdDev(blocks, nil)
	wander, spread, worst := stat.StdDev(means, nil)/mean, sigma/mean*math.Sqrt(block), (slices.Max(blocks)-mean)/sigma
	t.Logf("%d fits: the mean wanders %.2f%%; blocks spread %.3f times as white noise does, at worst %.1f sigma", r.Status().Fits, 100*wander, spread, worst)
	if r.Status().Fits < 12 || wander > 0.003 || spread > 1.05 || worst > 5 {
		t.Error("the residual is not steady")
	}
}

func TestFirstBlockIsRightAfterSilenceAndDrift(t *testing.T) {
	r := newRig(slow)
	r.carrier = 0.003i
	r.train()
	r.now += 60 * 6_250_000
	r.gain, r.dc = cmplx.Rect(fromDB(0.5), 0.3), r.dc+0.001
	if excess := excessDB(r.receive(make([]complex64, block))); excess > 0.5 {
		t.Errorf("first quiet block: %.2f dB over the noise", excess)
	}
	if excess := excessDB(r.burst(4 * block)[64:block]); excess > 1 {
		t.Errorf("first own block: %.2f dB over the noise", excess)
	}
}

func TestTrainsOnShortBurstsWithTransientsAndDrift(t *testing.T) {
	r := newRig(Config{SettleSamples: 128, IntervalSamples: 1 << 40})
	r.delay, r.transient = 300.5, 100
	for i := 0; !r.Status().Trained; i++ {
		if i > 20 {
			t.Fatal("never trained")
		}
		r.burst(1040)
		r.now += 6_250_000
		r.gain *= cmplx.Rect(fromDB(1.0/120), 0.05)
	}
	r.between, r.transient = func() {}, 0
	if excess := excessDB(r.burst(100 * block)[block:]); excess > 0.6 {
		t.Errorf("%.2f dB over the noise", excess)
	}
}

// collide adds a 30 dB neighbour that starts with the same preamble.
func collide(x, rx []complex64) {
	other := ofdm(dsp.NewNoise(9), len(x))
	copy(other, x[:400])
	dsp.AddScaled(rx[40:][:len(x)], other, complex(float32(math.Sqrt(1000*noisePower/txPower)), 0))
}

func TestCollisionNeverReplacesAGoodModel(t *testing.T) {
	r := newRig(slow)
	r.train()
	good := r.model
	r.Retrain()
	r.other = collide
	r.burst(620 * block)
	for range 40 {
		r.burst(1040)
	}
	if s := r.Status(); r.model != good || s.Rejected < 20 {
		t.Errorf("the model changed, or nothing was rejected: %+v", s)
	}
	r.other = nil
	if excess := excessDB(r.burst(20 * block)); excess > 0.6 {
		t.Errorf("%.2f dB over the noise afterwards", excess)
	}
}

func TestSpoiltFirstFitsAreReplacedAtOnce(t *testing.T) {
	r := newRig(slow)
	r.other = collide
	r.burst(8 * TrainingSamples)
	r.other = nil
	r.train()
	if excess := excessDB(r.burst(50 * block)); excess > 0.6 {
		t.Errorf("%.2f dB over the noise", excess)
	}
}

func TestFollowsAChangedPath(t *testing.T) {
	r := newRig(slow)
	r.train()
	r.delay = 250.2
	r.Retrain()
	r.burst(TrainingSamples + 2*block)
	if s := r.Status(); math.Abs(s.DelaySamples-r.delay) > 0.15 || s.Improvement < s.LeakagePower/2 {
		t.Errorf("%+v", s)
	}
	if excess := excessDB(r.burst(50 * block)); excess > 0.6 {
		t.Errorf("%.2f dB over the noise", excess)
	}
}

func TestLastingRiseIsAcceptedInTheEnd(t *testing.T) {
	r := newRig(Config{IntervalSamples: 1 << 20})
	r.train()
	fits := r.Status().Fits
	r.noiseGain = 10
	for i := 0; r.Status().Fits == fits; i++ {
		if i > 10 {
			t.Fatalf("never accepted: %+v", r.Status())
		}
		r.now += 1 << 20
		r.burst(TrainingSamples + block)
	}
	if s := r.Status(); s.Rejected == 0 || s.Improvement > 0.01*s.ResidualPower {
		t.Errorf("accepted at once, or taken for an improvement: %+v", s)
	}
}

func TestWeakOrNoLeakage(t *testing.T) {
	for level, leaks := range map[float64]bool{-200: false, -10: true, 10: true} {
		r := newRig(slow)
		r.leakageDB = level
		r.train()
		if s, excess := r.Status(), excessDB(r.burst(100*block)); !s.Trained || s.Leaks != leaks || math.Abs(excess) > 0.07 {
			t.Errorf("leakage at %v dB: %.2f dB over the noise, %+v", level, excess, s)
		}
	}
}

func TestClippedSamplesAreNotFittedOn(t *testing.T) {
	r := newRig(slow)
	r.leakageDB = 65
	r.train()
	if s := r.Status(); s.Trained || s.ClippedSamples < 2*TrainingSamples {
		t.Errorf("%+v", s)
	}
}

func TestBadSamplesPoisonNothing(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), 3e38, 1, 0} {
		r := newRig(Config{})
		junk := slices.Repeat([]complex64{complex(float32(bad), 0)}, 30*block)
		for range 2 {
			r.Process(r.now, make([]complex64, len(junk)), junk)
			r.now += int64(len(junk))
			r.Sent(r.now, ofdm(r.source, len(junk)))
			r.Process(r.now, make([]complex64, len(junk)), junk)
			r.now += int64(len(junk))
			r.Sent(r.now, junk)
			r.receive(make([]complex64, len(junk)+block))
			r.train()
			r.now += 1 << 20
			r.train()
		}
		own, quiet := excessDB(r.burst(50*block)), excessDB(r.receive(make([]complex64, 50*block)))
		if !(own < 0.6 && quiet < 0.1) {
			t.Errorf("after %v: %.2f dB over the noise while sending, %.2f dB in silence", bad, own, quiet)
		}
	}
}

func TestStrongFrameLeavesDCAlone(t *testing.T) {
	r := newRig(slow)
	r.receive(make([]complex64, 50*block))
	r.receive(ofdm(r.source, 100*block))
	if miss := abs2(r.quietDC.mean-complex128(r.dc)) / noisePower; miss > 1e-3 {
		t.Errorf("DC is wrong by %.2g of the noise", miss)
	}
}

func TestAnyBlockLength(t *testing.T) {
	for _, n := range []int{24, 1025, 8192} {
		r := newRig(slow)
		x := ofdm(r.source, 6*TrainingSamples)
		rx := r.leak(x)[:len(x)]
		r.noise.Add(rx, noisePower)
		dst, sent := make([]complex64, len(rx)), 0
		for at := 0; at < len(rx); at += n {
			end := min(at+n, len(rx))
			r.Sent(int64(sent), x[sent:end])
			sent = end
			r.Process(int64(at), dst[at:end], rx[at:end])
			r.Refit()
		}
		if excess := excessDB(dst[3*TrainingSamples:]); excess > 0.6 || excess < 0.1 {
			t.Errorf("blocks of %d: %.2f dB over the noise", n, excess)
		}
	}
}

func TestRefitAppliesAfterTheLatency(t *testing.T) {
	const latency = 10 * block
	r := newRig(Config{LatencySamples: latency})
	r.between = func() {
		if want := r.now-block >= TrainingSamples+latency; r.Status().Trained != want {
			t.Fatalf("at sample %d trained is %v", r.now-block, !want)
		}
		r.Refit()
	}
	r.train()
}

func TestRefitOnAWorker(t *testing.T) {
	r := newRig(Config{})
	wake := make(chan struct{}, 1)
	var worker sync.WaitGroup
	worker.Go(func() {
		for range wake {
			r.Refit()
		}
	})
	r.between = func() {
		select {
		case wake <- struct{}{}:
		default:
		}
	}
	for r.Status().Fits < 3 {
		r.train()
	}
	close(wake)
	worker.Wait()
	r.between = r.Refit
	if excess := excessDB(r.burst(50 * block)); excess > 0.6 {
		t.Errorf("%.2f dB over the noise", excess)
	}
}

// loop returns a function that sends and receives the same snapshot once more.
func loop(r *rig) func() {
	x := ofdm(r.source, 26*block)
	rx, dst := r.leak(x), make([]complex64, block)
	r.noise.Add(rx, noisePower)
	return func() {
		r.Sent(r.now, x)
		for at := 0; at < len(rx); at += block {
			r.Process(r.now, dst, rx[at:at+block])
			r.now += block
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	r := newRig(Config{})
	again := loop(r)
	if n := testing.AllocsPerRun(5, func() { r.Retrain(); again(); r.Refit() }); n != 0 || r.Status().Fits < 3 {
		t.Errorf("%v allocations, %+v", n, r.Status())
	}
}

func BenchmarkProcess(b *testing.B) {
	b.Run("own", func(b *testing.B) {
		r := newRig(slow)
		r.train()
		again, start := loop(r), r.now
		for b.Loop() {
			again()
		}
		b.ReportMetric(float64(b.Elapsed())/float64(r.now-start), "ns/sample")
	})
	b.Run("idle", func(b *testing.B) {
		r := newRig(slow)
		rx, dst := ofdm(r.source, block), make([]complex64, block)
		for b.Loop() {
			r.Process(r.now, dst, rx)
			r.now += block
		}
		b.ReportMetric(float64(b.Elapsed())/float64(r.now), "ns/sample")
	})
}

func BenchmarkRefit(b *testing.B) {
	r := newRig(slow)
	r.train()
	r.Retrain()
	loop(r)()
	for b.Loop() {
		r.trainer.phase.Store(waiting)
		r.Refit()
	}
}
