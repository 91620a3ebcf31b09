//go:build unix

package testrig

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Fenced returns n values that lie against a page which faults on any access: after them if atEnd, and otherwise before.
// gap is their distance from it, in units of their alignment.
func Fenced[T any](tb testing.TB, n int, atEnd bool, gap int) []T {
	tb.Helper()
	var one T
	page, size := os.Getpagesize(), n*int(unsafe.Sizeof(one))
	gap *= int(unsafe.Alignof(one))
	usable := ((size+gap)/page + 1) * page
	memory, err := unix.Mmap(-1, 0, usable+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = unix.Munmap(memory) })
	if err := unix.Mprotect(memory[page:page+usable], unix.PROT_READ|unix.PROT_WRITE); err != nil {
		tb.Fatal(err)
	}
	at := page + gap
	if atEnd {
		at = page + usable - size - gap
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[at])), n)
}
