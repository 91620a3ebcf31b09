// Package dsp holds the signal-processing kernels of the sample path, a periodogram, a
// Gaussian noise source and a ring that carries sample blocks between threads.
//
// Kernels run in AVX2+FMA or NEON assembly where the processor has it, and
// otherwise in plain Go, which is also their reference. The build tag purego or
// the environment variable FDMACD_KERNELS=go forces plain Go. The two agree to
// rounding error, not bit for bit. In both, a sample that is not finite gives a
// result that is not finite, unless a function says otherwise.
//
// With one set of kernels, an element-wise function gives the same bits for an
// output sample however the data is cut into calls. Its dst may be the same
// slice as its src unless it says otherwise, but must not overlap it in part.
// Lengths that do not match cause a panic. Only the constructors and Spectrum
// allocate.
package dsp
