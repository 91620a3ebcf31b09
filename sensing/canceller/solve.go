package canceller

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

const (
	// ridge is added to the normal equations, relative to their diagonal. It
	// stands well above the rounding error of the float32 sums.
	ridge = 1e-6
	// Where terms are nearly the same that error adds up.
	// The ridge then grows by ridgeStep, up to maxRidge, until there is a solution.
	ridgeStep, maxRidge = 10, 1e-3
	// halvings is how often a step that makes matters worse is tried shorter.
	halvings = 4
	// A guess that explains nearShare of the energy is a better start than zero.
	nearShare = 0.99
	// The problem is so nearly linear that a step which gains under settledShare of the residual leaves nothing for the next.
	settledShare = 0.05

	realParams = 2 * numParams
)

type params = [numParams]complex128

// shortTerm is the term that each short filter's tap weighs.
var shortTerm = func() (index [numParams - firstShort]int) {
	n := 0
	for base := 1; base < numBases; base++ {
		for k := -shortReach[base]; k <= shortReach[base]; k++ {
			index[n] = base*taps + tapsBefore + k
			n++
		}
	}
	return index
}()

// baseOf returns the base that a mixing share or a short filter's tap weighs.
func baseOf(param int) int {
	if param < firstShort {
		return param - firstMix + 1
	}
	return shortTerm[param-firstShort] / taps
}

// redundant reports whether a base is a multiple of the signal itself, as the distortion
// terms are under a constant envelope. Fitting it could only fit rounding error.
func (g *gram) redundant(base int) bool {
	const x = tapsBefore
	b := base*taps + x
	return abs2(g.matrix[x][b]) > (1-1e-4)*real(g.matrix[x][x])*real(g.matrix[b][b])
}

// A solver fits the model's parameters to a gram by Gauss-Newton steps. The
// weights of the terms are products of channel taps and mixing shares, so the
// problem is not linear, but nearly so.
type solver struct {
	params    params
	weights   terms   // of the terms, at params
	fitted    terms   // the gram's matrix times weights
	explained float64 // the energy that params remove

	penalty [numParams]float64
	half    [numParams]terms // the columns of G·J, where J is the Jacobian of the weights
	normal  [realParams * realParams]float64
	rhs     [realParams]float64
}

// begin starts from a guess, if that already explains nearly everything, and otherwise from zero.
func (s *solver) begin(g *gram, guess *[numParams]complex64) {
	var p params
	for i, v := range guess {
		p[i] = complex128(v)
	}
	s.move(g, &p)
	if !(s.explained > nearShare*g.energyY) {
		s.params, s.weights, s.fitted, s.explained = params{}, terms{}, terms{}, 0
	}
}

// move goes to p.
func (s *solver) move(g *gram, p *params) {
	s.params = *p
	copy(s.weights[:], p[:taps])
	for base := 1; base < numBases; base++ {
		for k := range taps {
			s.weights[base*taps+k] = p[firstMix+base-1] * p[k]
		}
	}
	for i, term := range shortTerm {
		s.weights[term] += p[firstShort+i]
	}
	g.times(&s.fitted, &s.weights)
	s.explained = 0
	for i, w := range s.weights {
		s.explained += real(conj(w) * (2*g.cross[i] - s.fitted[i]))
	}
}

// project sets dst to Jᴴ·v.
func (s *solver) project(dst *params, v *terms) {
	copy(dst[:], v[:taps])
	for base := 1; base < numBases; base++ {
		mix := conj(s.params[firstMix+base-1])
		var sum complex128
		for k, e := range v[base*taps:][:taps] {
			dst[k] += mix * e
			sum += conj(s.params[k]) * e
		}
		dst[firstMix+base-1] = sum
	}
	for i, term := range shortTerm {
		dst[firstShort+i] = v[term]
	}
}

// merit is the quantity to maximise.
func (s *solver) merit() float64 {
	m := s.explained
	for i, p := range s.params {
		m -= s.penalty[i] * abs2(p)
	}
	return m
}

// linearise fills in the complex normal equations of a step, as real ones.
func (s *solver) linearise(g *gram, ridge float64) {
	var row params
	for i := range numTerms {
		var column terms
		for j, v := range &g.matrix[i] {
			column[j] = conj(v)
		}
		s.project(&row, &column)
		for p, v := range row {
			s.half[p][i] = conj(v)
		}
	}
	for p := range numParams {
		s.project(&row, &s.half[p])
		s.penalty[p] = ridge * real(row[p])
		if p >= firstMix && g.redundant(baseOf(p)) {
			s.penalty[p] = real(row[p]) / ridge // so that it stays at zero
		}
		if s.penalty[p] == 0 {
			s.penalty[p] = 1 // the mixing shares, while there is no channel yet
		}
		row[p] += complex(s.penalty[p], 0)
		re, im := s.normal[2*p*realParams:], s.normal[(2*p+1)*realParams:]
		for q, v := range row {
			re[2*q], re[2*q+1] = real(v), imag(v)
			im[2*q], im[2*q+1] = -imag(v), real(v)
		}
	}
	var slope terms
	for i := range slope {
		slope[i] = g.cross[i] - s.fitted[i]
	}
	s.project(&row, &slope)
	for p, v := range row {
		v -= scale(s.params[p], s.penalty[p])
		s.rhs[2*p], s.rhs[2*p+1] = real(v), imag(v)
	}
}

// step improves the parameters, and reports whether it could.
func (s *solver) step(g *gram) bool {
	var factor blas64.Triangular
	for r, ok := ridge, false; !ok; r *= ridgeStep {
		if r > maxRidge {
			return false
		}
		s.linearise(g, r)
		factor, ok = lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: realParams, Stride: realParams, Data: s.normal[:]})
	}
	lapack64.Potrs(factor, blas64.General{Rows: realParams, Cols: 1, Stride: 1, Data: s.rhs[:]})
	from, before := s.params, s.merit()
	for halved := range halvings + 1 {
		to := from
		for p := range to {
			to[p] += scale(complex(s.rhs[2*p], s.rhs[2*p+1]), 1/float64(int(1)<<halved))
		}
		s.move(g, &to)
		if s.merit() > before {
			return true
		}
	}
	s.move(g, &from)
	return false
}

// solve takes steps until they gain little.
func (s *solver) solve(g *gram, maxSteps int) {
	for range maxSteps {
		before := s.explained
		improved := s.step(g)
		if !improved || s.explained-before < settledShare*(g.energyY-s.explained) {
			return
		}
	}
}
