package sensing

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// EnergyTest compares the mean power of a window with a threshold. Its formulas take
// that mean to be Gaussian, which holds for windows of thousands of samples.
type EnergyTest struct {
	// Floor is the mean power without the primary user, and Primary what that adds.
	Floor, Primary float64
	// Samples is the length of the window. It need not be whole.
	Samples float64
}

// Busy returns the probability that the window exceeds the threshold when the
// primary user is active for the given share of it.
func (t EnergyTest) Busy(threshold, share float64) float64 {
	g := t.Primary / t.Floor
	spread := math.Sqrt((share*(1+g)*(1+g) + 1 - share) / t.Samples)
	return math.Erfc((threshold/t.Floor-1-share*g)/spread/math.Sqrt2) / 2
}

// FalseAlarmThreshold returns the threshold that an idle window exceeds with
// probability pf.
func (t EnergyTest) FalseAlarmThreshold(pf float64) float64 {
	return t.Floor * (1 + math.Sqrt2*math.Erfcinv(2*pf)/math.Sqrt(t.Samples))
}

// Activity holds the means of the exponential parts of a primary user's periods, in
// samples. Both must be positive.
type Activity struct {
	IdleMean, ActiveMean float64
}

// DetectionThreshold returns Tan and Le's threshold: the one at which pd is the mean
// probability of detection over the windows that end with the primary user active,
// whether it filled them or arrived within them. It is NaN unless Floor is positive.
func (t EnergyTest) DetectionThreshold(pd float64, a Activity) float64 {
	if !measured(t.Floor) {
		return math.NaN()
	}
	idle := a.IdleMean / (a.IdleMean + a.ActiveMean)
	rate := t.Samples / a.IdleMean // arrivals a window
	filled := (1 - idle) * math.Exp(-t.Samples/a.ActiveMean)
	arrived := -idle * math.Expm1(-rate)

	reach := negligibleSigmas * (t.Floor + t.Primary) / math.Sqrt(t.Samples)
	low, high := t.Floor-reach, t.Floor+t.Primary+reach
	for high-low > 1e-11*t.Floor && high-low > 1e-14*math.Abs(high) {
		mid := (low + high) / 2
		if filled*t.Busy(mid, 1)+idle*t.detectsArrival(mid, rate, reach) > pd*(filled+arrived) {
			low = mid
		} else {
			high = mid
		}
	}
	return (low + high) / 2
}

// negligibleSigmas is the distance beyond which a Gaussian tail does not count.
const negligibleSigmas = 10

// detectsArrival returns the probability that a primary user arrives in a window
// that begins idle, and is detected. As a function of the share that it occupies,
// detection is 0, then a step of width 2*reach/Primary, then 1: only the step needs
// numerical integration.
func (t EnergyTest) detectsArrival(threshold, rate, reach float64) float64 {
	clamp := func(share float64) float64 { return min(max(share, 0), 1) }
	from := clamp((threshold - t.Floor - reach) / t.Primary)
	to := clamp((threshold - t.Floor + reach) / t.Primary)
	sum := -math.Expm1(-rate * (1 - to))
	for i, x := range legendre.x {
		// The spread grows with the share, so the step is steepest at its foot:
		// squaring the variable puts more points there.
		share := from + (to-from)*x*x
		sum += legendre.weight[i] * 2 * x * (to - from) * t.Busy(threshold, share) * rate * math.Exp(-rate*(1-share))
	}
	return sum
}

// legendre is a Gauss-Legendre rule on [0, 1].
var legendre = func() (rule struct{ x, weight [96]float64 }) {
	quad.Legendre{}.FixedLocations(rule.x[:], rule.weight[:], 0, 1)
	return rule
}()
