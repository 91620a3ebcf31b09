// Package base groups the small tools that know nothing of the protocol: SIMD kernels and resampling, the
// cumulative sum of evidence, lock-free hand-over between goroutines, histograms of delays, thread priority,
// units and spelling, text files, result files and the build's version.
//
// Its packages import no other group, nor the settings or a radio's implementation. Start
// with lockfree: it is how everything leaves the sample path.
package base
