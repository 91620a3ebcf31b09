package frontend

const (
	// stuckSamples alike in a row are no noise. Noise with a deviation of half a converter's
	// step gives as many once in 10^10 samples.
	stuckSamples = 32
	// alikePower is the squared difference under which samples are alike. It is far under any
	// converter's step, and takes in denormal numbers, whose squares vanish.
	alikePower = 1e-30
)

// stuckWatch finds a receiver that has stopped converting, or a driver that fills in zeros.
// Less their DC offset, such samples would look like the quietest of channels.
type stuckWatch struct {
	last complex64
	run  int // the samples alike that end with last, up to stuckSamples
}

func alike(a, b complex64) bool {
	d := a - b
	return real(d)*real(d)+imag(d)*imag(d) < alikePower
}

// stuck takes the next samples, and reports whether any of them ends a run of stuckSamples.
func (w *stuckWatch) stuck(x []complex64) (found bool) {
	const stride = stuckSamples - 1
	for i := 0; i < len(x); i++ {
		if alike(w.last, x[i]) {
			w.run = min(w.run+1, stuckSamples)
			found = found || w.run == stuckSamples
		} else {
			// No such run fits between two breaks a stride apart, so noise is passed over in strides.
			for next := min(i+stride, len(x)-1); next > i && !alike(x[next-1], x[next]); next = min(i+stride, len(x)-1) {
				i = next
			}
			w.run = 1
		}
		w.last = x[i]
	}
	return found
}
