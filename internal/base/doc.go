// Package base groups the small tools that know nothing of the protocol: SIMD kernels, filter design and
// resampling, a cumulative sum of evidence, lock-free hand-over between goroutines, histograms of delays,
// thread priority, text files, result files, the names of sockets and the build's version.
//
// Its packages import no other group, nor the settings or a radio's implementation. Start
// with lockfree: it is how everything leaves the sample path.
package base
