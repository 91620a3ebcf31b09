package main

// A split is four complex numbers, with their real and imaginary parts in a vector each.
type split struct{ re, im vector }

// freshSplit returns consecutive vectors, which one instruction can load or store.
func freshSplit() split {
	v := fresh(2)
	return split{v, v + 1}
}

func looseSplit() split { return split{fresh(1), fresh(1)} }

func broadcastSplit(re, im string) split {
	return split{broadcast(fresh(1), re), broadcast(fresh(1), im)}
}

// each sets z to ins of the real parts and ins of the imaginary parts.
func (z split) each(ins instruction, a, b split) split {
	return split{put(ins, z.re, a.re, b.re), put(ins, z.im, a.im, b.im)}
}

// product sets z, which must be neither factor, to a·b.
func (z split) product(a, b split) split {
	z.each(fmul, a, split{b.re, b.re})
	fmls(z.re, a.im, b.im)
	fmla(z.im, a.re, b.im)
	return z
}

func (z split) times(b split) split { return looseSplit().product(z, b) }

// limit confines v to [low, high], and turns any NaN into low: FMIN passes it on as a quiet
// one, which FMAXNM ignores.
func limit(v, low, high vector) vector { return op(fmaxnm, op(fmin, v, high), low) }

// horner evaluates a polynomial at each x, side by side to hide the latency. coefficient
// returns a fresh vector that holds the factor of x^k.
func horner(terms int, coefficient func(k int) vector, x []vector) []vector {
	p, highest := make([]vector, len(x)), coefficient(terms-1)
	for i := range p {
		p[i] = highest
	}
	for k := terms - 2; k >= 0; k-- {
		for i := range p {
			c := coefficient(k)
			fmla(c, p[i], x[i])
			p[i] = c
		}
	}
	return p
}
