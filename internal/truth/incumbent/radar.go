package incumbent

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// between is a range of whole numbers, with both its ends.
type between struct{ least, most int }

func (b between) draw(random *rand.Rand) int { return b.least + random.IntN(b.most-b.least+1) }

// radarType is one of the FCC's test signals. Widths come in steps of 0.1 µs, and intervals of 1 µs.
type radarType struct {
	widthTenthsUS, intervalUS between
	// pulses counts those of a trial, of a burst (type 5) or of a hop (type 6). Type 1's follows from its interval.
	pulses between
}

var radarTypes = [...]radarType{
	{between{10, 10}, between{1428, 1428}, between{18, 18}},
	{between{10, 10}, between{518, 3066}, between{}},
	{between{10, 50}, between{150, 230}, between{23, 29}},
	{between{60, 100}, between{200, 500}, between{16, 18}},
	{between{110, 200}, between{200, 500}, between{12, 16}},
	{between{500, 1000}, between{1000, 2000}, between{1, 3}},
	{between{10, 10}, between{333, 333}, between{9, 9}},
}

const (
	weatherRadar, chirpRadar, hoppingRadar = 1, 5, 6

	microsecond = 1e-6

	chirpTrialUS = 12_000_000

	hopsInTrial, hopFrequencies = 100, 475
	hopSpacingHz, hopUS         = 1e6, 3000
	// hopHeardShare is how far from the centre a hop is heard, as a share of the sample rate. It
	// is a little over flatShare, so that rounding does not decide about a hop that is just there.
	hopHeardShare = flatShare + 0.001

	// maxPulses is the most that a trial holds, which is type 6's if every hop is heard.
	maxPulses = 9 * hopsInTrial
)

var chirpBursts, chirpMHz = between{8, 20}, between{5, 20}

// radar is a type in a band.
type radar struct {
	radarType
	number  int
	offsets offsets
	shaper  *pulseShaper
}

// Radar returns the test signal of a type from 0 to 6. Each arrival is a new trial, which begins
// as its first pulse enters the band. The power that Fill takes is that of a pulse.
func Radar(band Band, number int) (Signal, error) {
	if number < 0 || number >= len(radarTypes) {
		return nil, fmt.Errorf("radar type %d, want 0 to %d", number, len(radarTypes)-1)
	}
	r := &radar{radarType: radarTypes[number], number: number}
	// A plain pulse reaches to the first null of its spectrum.
	halfWidthHz := 1 / tenthsUS(r.widthTenthsUS.least)
	if number == chirpRadar {
		halfWidthHz = float64(chirpMHz.most) * 1e6 / 2
	}
	r.offsets, r.shaper = band.offsets(halfWidthHz), newPulseShaper(band.RateHz, tenthsUS(r.widthTenthsUS.most))
	return r, nil
}

func tenthsUS(n int) (seconds float64) { return float64(n) * microsecond / 10 }

func (r *radar) Source(seed uint64) Source {
	return &radarSource{radar: r, random: newRandom(seed, forArrivals), trial: make([]pulse, 0, maxPulses), train: r.shaper.newTrain()}
}

// radarSource draws the trials, and its train plays them.
type radarSource struct {
	*radar
	train  *pulseTrain
	random *rand.Rand
	trial  []pulse
}

// Moves reports whether arrivals differ in their offsets.
func (r *radarSource) Moves() bool { return r.offsets.vary() }

func (r *radarSource) Begin() {
	r.drawTrial()
	r.train.play(r.trial)
}

func (r *radarSource) Fill(dst []complex64, power float32) { r.train.fill(dst, power) }

func (r *radarSource) drawTrial() {
	offsetHz := r.offsets.draw(r.random)
	r.trial = r.trial[:0]
	switch r.number {
	case chirpRadar:
		r.drawChirps(offsetHz)
	case hoppingRadar:
		for len(r.trial) == 0 {
			r.drawHops(offsetHz)
		}
	default:
		r.drawTrain(0, offsetHz)
	}
}

// drawTrain adds equal pulses at equal intervals.
func (r *radarSource) drawTrain(startUS int, hz float64) {
	widthS, intervalUS, count := tenthsUS(r.widthTenthsUS.draw(r.random)), r.intervalUS.draw(r.random), r.pulses.draw(r.random)
	if r.number == weatherRadar {
		count = int(math.Ceil(19e6 / float64(360*intervalUS)))
	}
	for i := range count {
		r.add(pulse{widthS: widthS, centreHz: hz}, startUS+i*intervalUS)
	}
}

func (r *radarSource) add(p pulse, startUS int) {
	p.startS, p.phaseCycles = float64(startUS)*microsecond, r.random.Float64()
	r.trial = append(r.trial, p)
}

// drawChirps cuts the trial into equal parts, and puts one burst anywhere in each. The pulses of
// a burst share their width and their chirp, but not their intervals.
func (r *radarSource) drawChirps(hz float64) {
	bursts := chirpBursts.draw(r.random)
	partUS := chirpTrialUS / bursts
	longestUS := (r.pulses.most-1)*r.intervalUS.most + r.widthTenthsUS.most/10
	for part := range bursts {
		p := pulse{widthS: tenthsUS(r.widthTenthsUS.draw(r.random)), centreHz: hz, chirpHz: float64(chirpMHz.draw(r.random)) * 1e6}
		atUS := part*partUS + r.random.IntN(partUS-longestUS)
		for range r.pulses.draw(r.random) {
			r.add(p, atUS)
			atUS += r.intervalUS.draw(r.random)
		}
	}
}

// drawHops visits no frequency twice, and adds the hops that are heard. The middle one of the
// frequencies is offsetHz, which is always heard.
func (r *radarSource) drawHops(offsetHz float64) {
	var visited [hopFrequencies]bool
	heardHz := max(hopHeardShare*r.shaper.rateHz, math.Abs(offsetHz))
	for hop := range hopsInTrial {
		i := r.random.IntN(hopFrequencies)
		for visited[i] {
			i = r.random.IntN(hopFrequencies)
		}
		visited[i] = true
		if hz := offsetHz + float64(i-hopFrequencies/2)*hopSpacingHz; math.Abs(hz) <= heardHz {
			r.drawTrain(hop*hopUS, hz)
		}
	}
}
