package dsp

// FFT64 sets dst[k] to Σ src[n]·exp(-j·2π·k·n/64). Both are in natural order,
// and dst may be src.
func FFT64(dst, src *[64]complex64) {
	if useSIMD {
		fft64SIMD(dst, src)
	} else {
		fft64Go(dst, src)
	}
}

// IFFT64 is FFT64 with the opposite sign. It does not normalise: a round trip
// multiplies by 64.
func IFFT64(dst, src *[64]complex64) {
	if useSIMD {
		ifft64SIMD(dst, src)
	} else {
		ifft64Go(dst, src)
	}
}

var twiddles = func() (w [64]complex64) {
	for i := range w {
		w[i] = phasor(-float64(i) / 64)
	}
	return w
}()

// fft64Go is three radix-4 passes in Stockham's self-sorting order.
func fft64Go(dst, src *[64]complex64) {
	var a, b [64]complex64
	radix4(&a, src, 1)
	radix4(&b, &a, 4)
	radix4(dst, &b, 16)
}

func radix4(dst, src *[64]complex64, stride int) {
	for i := range 16 {
		a, b, c, d := src[i], src[i+16], src[i+32], src[i+48]
		turned := complex(imag(b-d), -real(b-d))
		k := i &^ (stride - 1)
		out := i + 3*k
		dst[out] = (a + c) + (b + d)
		dst[out+stride] = mul((a-c)+turned, twiddles[k])
		dst[out+2*stride] = mul((a+c)-(b+d), twiddles[2*k])
		dst[out+3*stride] = mul((a-c)-turned, twiddles[3*k])
	}
}

// ifft64Go reads the forward transform at negated indices.
func ifft64Go(dst, src *[64]complex64) {
	fft64Go(dst, src)
	for i := 1; i < 32; i++ {
		dst[i], dst[64-i] = dst[64-i], dst[i]
	}
}
