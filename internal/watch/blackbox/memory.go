package blackbox

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// allocate maps samples outside Go's heap, where the collector would let as much garbage
// again build up beside them.
func allocate(count int) (x []int16, free func() error, err error) {
	raw, err := unix.Mmap(-1, 0, count*int(unsafe.Sizeof(x[0])), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, nil, err
	}
	return unsafe.Slice((*int16)(unsafe.Pointer(&raw[0])), count), func() error { return unix.Munmap(raw) }, nil
}
