package main

// #cgo CFLAGS: -O3 -Wno-deprecated-declarations
// #cgo LDFLAGS: -lvolk -lliquid -lfftw3f -lm
// #include "peers.h"
import "C"

import (
	"fmt"
	"unsafe"
)

func peerVersions() string {
	return fmt.Sprintf("VOLK %s (%s), liquid-dsp %s, %s", C.GoString(C.volk_version()),
		C.GoString(C.volk_get_machine()), C.GoString(C.liquid_libversion()), C.GoString(C.peer_fftw_version()))
}

// aligned returns n zeros that start on a cache line, in memory that C may keep.
func aligned[T any](n int) []T {
	var one T
	s := unsafe.Slice((*T)(C.volk_malloc(C.size_t(n)*C.size_t(unsafe.Sizeof(one)), 64)), n)
	clear(s)
	return s
}

func cSamples(x []complex64) *C.complexfloat { return (*C.complexfloat)(&x[0]) }
func cBytes(b []byte) *C.uint8_t             { return (*C.uint8_t)(&b[0]) }

// volkPeers returns a contender like ours for VOLK's dispatcher and for each
// implementation of a kernel that this machine can run.
func volkPeers(ours *contender, label string, kernel C.volk_func_desc_t, run func(n C.int, impl *C.char)) []*contender {
	var peers []*contender
	for _, impl := range append([]*C.char{nil}, unsafe.Slice(kernel.impl_names, kernel.n_impls)...) {
		name := "dispatched"
		if impl != nil {
			name = C.GoString(impl)
		}
		peers = append(peers, ours.rival(label+", "+name, func(n int) { run(C.int(n), impl) }))
	}
	return peers
}
