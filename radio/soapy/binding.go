//go:build cgo && unix

package soapy

/*
#include "shim.h"
*/
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"
	"unsafe"
)

// inUse holds the devices that are open: for equal arguments the library returns the same one.
var inUse sync.Map

// cDevice is the driver of a real device.
type cDevice struct{ handle *C.SoapySDRDevice }

func makeDevice(args kwargs) (driver, error) {
	stopUHDConsole(args["driver"])
	handle, err := call("opening "+args.String(), func() *C.SoapySDRDevice { return C.fdDevice_makeStrArgs(cString(args.String())) })
	if err != nil {
		return nil, err
	}
	if _, taken := inUse.LoadOrStore(uintptr(unsafe.Pointer(handle)), true); taken {
		C.fdDevice_unmake(handle)
		return nil, fmt.Errorf("opening %s: this process already has it open", printable(args.String()))
	}
	return cDevice{handle}, nil
}

func (d cDevice) unmake() error {
	inUse.Delete(uintptr(unsafe.Pointer(d.handle)))
	return do("releasing the device", func() C.int { return C.fdDevice_unmake(d.handle) })
}

// ask is call for a series of questions: it keeps the first error in *err.
func ask[T any](err *error, name string, f func() T) T {
	result, failure := call(name, f)
	*err = cmp.Or(*err, failure)
	return result
}

func (d cDevice) describe() (c capabilities, err error) {
	h := d.handle
	c.driverKey = takeString(ask(&err, "getDriverKey", func() *C.char { return C.fdDevice_getDriverKey(h) }))
	c.hardwareKey = takeString(ask(&err, "getHardwareKey", func() *C.char { return C.fdDevice_getHardwareKey(h) }))
	c.info = takeKwargs(ask(&err, "getHardwareInfo", func() C.fd_kwargs { return C.fdDevice_getHardwareInfo(h) }))
	c.hardwareTime = bool(ask(&err, "hasHardwareTime", func() C.bool { return C.fdDevice_hasHardwareTime(h, cString("")) }))
	for i := range c.channels {
		ch, dir := &c.channels[i], C.int(i)
		ch.present = ask(&err, "getNumChannels", func() C.size_t { return C.fdDevice_getNumChannels(h, dir) }) > 0
		if !ch.present {
			continue
		}
		ch.fullDuplex = bool(ask(&err, "getFullDuplex", func() C.bool { return C.fdDevice_getFullDuplex(h, dir, 0) }))
		ch.format = takeString(ask(&err, "getNativeStreamFormat", func() *C.char {
			var scale C.double
			format := C.fdDevice_getNativeStreamFormat(h, dir, 0, &scale)
			ch.fullScale = float64(scale)
			return format
		}))
		var n C.size_t
		if names := ask(&err, "listAntennas", func() **C.char { return C.fdDevice_listAntennas(h, dir, 0, &n) }); names != nil {
			for _, name := range unsafe.Slice(names, n) {
				ch.antennas = append(ch.antennas, C.GoString(name))
			}
			C.fdStrings_clear(new(names), n)
		}
	}
	return c, err
}

func (d cDevice) ranges(dir direction, q quantity) ([]Range, error) {
	doing := fmt.Sprintf("reading the range of the %s %s", dir, q)
	if q == gain {
		r, err := call(doing, func() C.fd_range { return C.fdDevice_getGainRange(d.handle, C.int(dir), 0) })
		return []Range{goRange(r)}, err
	}
	var n C.size_t
	list, err := call(doing, func() *C.fd_range {
		switch q {
		case frequency:
			return C.fdDevice_getFrequencyRange(d.handle, C.int(dir), 0, &n)
		case sampleRate:
			return C.fdDevice_getSampleRateRange(d.handle, C.int(dir), 0, &n)
		default:
			return C.fdDevice_getBandwidthRange(d.handle, C.int(dir), 0, &n)
		}
	})
	if list == nil {
		return nil, err
	}
	defer C.fd_free(unsafe.Pointer(list))
	var ranges []Range
	for _, r := range unsafe.Slice(list, n) {
		ranges = append(ranges, goRange(r))
	}
	return ranges, nil
}

func goRange(r C.fd_range) Range {
	return Range{Min: float64(r.minimum), Max: float64(r.maximum), Step: float64(r.step)}
}

func (d cDevice) get(dir direction, q quantity) (float64, error) {
	value, err := call(fmt.Sprintf("reading the %s %s", dir, q), func() C.double {
		switch q {
		case gain:
			return C.fdDevice_getGain(d.handle, C.int(dir), 0)
		case frequency:
			return C.fdDevice_getFrequency(d.handle, C.int(dir), 0)
		case oscillator:
			return C.fdDevice_getFrequencyComponent(d.handle, C.int(dir), 0, cString("RF"))
		case mixer:
			return C.fdDevice_getFrequencyComponent(d.handle, C.int(dir), 0, cString("BB"))
		case sampleRate:
			return C.fdDevice_getSampleRate(d.handle, C.int(dir), 0)
		default:
			return C.fdDevice_getBandwidth(d.handle, C.int(dir), 0)
		}
	})
	return float64(value), err
}

func (d cDevice) set(dir direction, q quantity, value float64, args kwargs) error {
	k := new(C.fdKwargs_fromString(cString(args.String())))
	defer C.fdKwargs_clear(k)
	return do(fmt.Sprintf("setting the %s %s", dir, q), func() C.int {
		switch v := C.double(value); q {
		case gain:
			return C.fdDevice_setGain(d.handle, C.int(dir), 0, v)
		case frequency:
			return C.fdDevice_setFrequency(d.handle, C.int(dir), 0, v, k)
		case mixer:
			return C.fdDevice_setFrequencyComponent(d.handle, C.int(dir), 0, cString("BB"), v, k)
		case sampleRate:
			return C.fdDevice_setSampleRate(d.handle, C.int(dir), 0, v)
		default:
			return C.fdDevice_setBandwidth(d.handle, C.int(dir), 0, v)
		}
	})
}

func (d cDevice) antenna(dir direction) (string, error) {
	name, err := call("getAntenna", func() *C.char { return C.fdDevice_getAntenna(d.handle, C.int(dir), 0) })
	return takeString(name), err
}

func (d cDevice) setAntenna(dir direction, name string) error {
	return do("setAntenna", func() C.int { return C.fdDevice_setAntenna(d.handle, C.int(dir), 0, cString(name)) })
}

func (d cDevice) disableAGC() error {
	// An X3x0 has none, and throws even when told to turn it off.
	has, err := call("hasGainMode", func() C.bool { return C.fdDevice_hasGainMode(d.handle, C.int(rx), 0) })
	if !has {
		return err
	}
	if err := do("setGainMode", func() C.int { return C.fdDevice_setGainMode(d.handle, C.int(rx), 0, false) }); err != nil {
		return err
	}
	on, err := call("getGainMode", func() C.bool { return C.fdDevice_getGainMode(d.handle, C.int(rx), 0) })
	if on {
		return errors.New("the automatic gain control stays on, and would move the noise floor")
	}
	return err
}

func (d cDevice) calibrate(dir direction, bandwidthHz float64) error {
	key := [...]string{tx: "CALIBRATE_TX", rx: "CALIBRATE_RX"}[dir]
	return do(key, func() C.int {
		return C.fdDevice_writeChannelSetting(d.handle, C.int(dir), 0, cString(key), cString(hertzArg(bandwidthHz)))
	})
}

func (d cDevice) timeNs() (int64, error) {
	ns, err := call("reading the device's time", func() C.longlong { return C.fdDevice_getHardwareTime(d.handle, cString("")) })
	return int64(ns), err
}

func (d cDevice) setupStream(dir direction, args kwargs) (stream, error) {
	k := new(C.fdKwargs_fromString(cString(args.String())))
	defer C.fdKwargs_clear(k)
	c, err := call(fmt.Sprintf("setting up the %s stream", dir), func() *C.fd_stream { return C.fd_setup(d.handle, C.int(dir), k) })
	if err != nil {
		return nil, err
	}
	if c == nil {
		return nil, fmt.Errorf("the driver has no %s stream", dir)
	}
	return &cStream{c, dir}, nil
}

type cStream struct {
	c   *C.fd_stream
	dir direction
}

func (s *cStream) activate() error {
	return do(fmt.Sprintf("starting the %s stream", s.dir), func() C.int { return C.fd_activate(s.c) })
}

func (s *cStream) deactivate() error {
	return do(fmt.Sprintf("stopping the %s stream", s.dir), func() C.int { return C.fd_deactivate(s.c) })
}

func (s *cStream) close() error {
	return do(fmt.Sprintf("closing the %s stream", s.dir), func() C.int { return C.fd_close(s.c) })
}

func (s *cStream) mtu() (int, error) {
	n, err := call("getStreamMTU", func() C.size_t { return C.fd_mtu(s.c) })
	return int(n), err
}

func (s *cStream) read(iq []int16, timeout time.Duration) outcome {
	return s.outcome(C.fd_read(s.c, unsafe.Pointer(&iq[0]), C.size_t(len(iq)/2), C.long(timeout.Microseconds())))
}

func (s *cStream) write(iq []int16, flags int, timeNs int64, timeout time.Duration) outcome {
	return s.outcome(C.fd_write(s.c, unsafe.Pointer(&iq[0]), C.size_t(len(iq)/2), C.int(flags), C.longlong(timeNs), C.long(timeout.Microseconds())))
}

func (s *cStream) status() outcome { return s.outcome(C.fd_status(s.c)) }

func (s *cStream) outcome(c C.fd_outcome) outcome {
	o := outcome{code: int(c.code), flags: int(c.flags), timeNs: int64(c.ns)}
	if c.threw {
		o.thrown = errors.New(printable(C.GoString(&s.c.error[0])))
	}
	return o
}
