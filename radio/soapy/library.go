//go:build cgo && unix

package soapy

/*
#cgo linux LDFLAGS: -ldl
#include "shim.h"
*/
import "C"

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"strings"
	"sync"
	"time"
	"unsafe"
)

const (
	moduleVariable  = "FDMACD_SOAPY_MODULE"
	consoleVariable = "UHD_LOG_CONSOLE_LEVEL"
	logPoll         = 100 * time.Millisecond
)

var (
	bindOnce = sync.OnceValue(func() error {
		return bind("libSoapySDR.so.0.8", "libSoapySDR.so.0.8-3", "libSoapySDR.so.0.8-2", "libSoapySDR.0.8.dylib")
	})

	userConsoleLevel string // consoleVariable, as it was before quietenUHD

	modulesMu sync.Mutex
	modules   = map[string]error{} // the outcome of loading each file

	logMu sync.Mutex // the ring has one reader
)

func loadLibrary() error {
	if err := bindOnce(); err != nil {
		return err
	}
	file := os.Getenv(moduleVariable)
	if file == "" {
		return nil
	}
	modulesMu.Lock()
	defer modulesMu.Unlock()
	if _, tried := modules[file]; !tried {
		modules[file] = loadModule(file)
	}
	return modules[file]
}

// bind loads the first of the files that it can.
func bind(files ...string) error {
	var firstReason string
	for _, file := range files {
		var why [C.FD_TEXT]C.char
		if !C.fd_bind(cString(file), &why[0]) {
			firstReason = cmp.Or(firstReason, C.GoString(&why[0]))
			continue
		}
		if abi := C.GoString(C.fd_getABIVersion()); abi != "0.8" && !strings.HasPrefix(abi, "0.8-") {
			firstReason = cmp.Or(firstReason, file+" is version "+abi)
			continue
		}
		C.fd_log_start()
		return quietenUHD()
	}
	return fmt.Errorf("%w: cannot load libSoapySDR 0.8 (%s); install it and your radio's module "+
		"(Debian: apt install libsoapysdr0.8, and soapysdr-module-uhd or soapysdr-module-lms7)", ErrUnavailable, printable(firstReason))
}

// quietenUHD keeps UHD from writing its notices to standard error, and a letter for each fault from
// the sample threads. Warnings stay until stopUHDConsole, since those of discovery reach no other log.
func quietenUHD() error {
	userConsoleLevel = os.Getenv(consoleVariable)
	return errors.Join(os.Setenv("UHD_LOG_FASTPATH_DISABLE", "1"), os.Setenv(consoleVariable, cmp.Or(userConsoleLevel, "warning")))
}

// stopUHDConsole is called just before a driver opens a device. From then on UHD sends its messages to
// our log too, so the console would repeat them. A level that the user chose is kept.
func stopUHDConsole(driverName string) {
	if userConsoleLevel != "" {
		return
	}
	var n C.size_t
	list := C.fd_listModules(&n)
	defer C.fdStrings_clear(new(list), n)
	for _, file := range append([]*C.char{cString(os.Getenv(moduleVariable))}, unsafe.Slice(list, n)...) {
		if _, provides := takeKwargs(C.fd_getLoaderResult(file))[driverName]; provides {
			C.fd_stop_uhd_console(file)
		}
	}
}

// loadModule also turns the library's automatic loading off.
func loadModule(file string) error {
	problem := takeString(C.fd_loadModule(cString(file)))
	for _, text := range takeKwargs(C.fd_getLoaderResult(cString(file))) {
		problem = cmp.Or(problem, text)
	}
	if problem != "" {
		return fmt.Errorf("loading %s=%s: %s", moduleVariable, printable(file), printable(problem))
	}
	return nil
}

func enumerate(args kwargs) ([]kwargs, error) {
	var n C.size_t
	list, err := call("searching for devices", func() *C.fd_kwargs { return C.fdDevice_enumerateStrArgs(cString(args.String()), &n) })
	if err != nil {
		return nil, err
	}
	defer C.fdKwargsList_clear(list, n)
	var found []kwargs
	for _, k := range unsafe.Slice(list, n) {
		found = append(found, goKwargs(k))
	}
	return found, nil
}

// forwardLog passes the library's messages to log until stop is called. The library
// has one log, so with several devices open a message goes to any one of theirs.
func forwardLog(log *slog.Logger) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		tick := time.Tick(logPoll)
		text := make([]C.char, C.FD_TEXT)
		for stopping := false; !stopping; drainLog(log, text) {
			select {
			case <-tick:
			case <-ctx.Done():
				stopping = true
			}
		}
	})
	return func() { cancel(); running.Wait() }
}

func drainLog(log *slog.Logger, text []C.char) {
	const soapyError, soapyWarning, soapyInfo = 3, 4, 6
	logMu.Lock()
	defer logMu.Unlock()
	for n := C.fd_log_next(&text[0]); n != 0; n = C.fd_log_next(&text[0]) {
		level := slog.LevelDebug
		switch {
		case n <= soapyError:
			level = slog.LevelError
		case n == soapyWarning:
			level = slog.LevelWarn
		case n <= soapyInfo:
			level = slog.LevelInfo
		}
		log.Log(context.Background(), level, "SoapySDR: "+printable(C.GoString(&text[0])))
	}
	if n := C.fd_log_dropped(); n > 0 {
		log.Warn("SoapySDR logged faster than we could follow", "dropped", uint(n))
	}
}

// call makes one device call, and returns the exception that it threw, if any: the
// result alone may then read as true or as a time-out. The library keeps the
// exception per OS thread, so the goroutine must not move in between.
func call[T any](doing string, f func() T) (T, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	result := f()
	if C.fdDevice_lastStatus() != 0 {
		var zero T
		return zero, fmt.Errorf("%s: %s", printable(doing), printable(C.GoString(C.fdDevice_lastError())))
	}
	return result, nil
}

// do is call for a function that returns 0 or an error code.
func do(doing string, f func() C.int) error {
	code, err := call(doing, f)
	if code != 0 {
		return errors.New(doing + ": " + codeName(int(code)))
	}
	return err
}

// cString returns s in Go's memory, for a call that does not keep it.
func cString(s string) *C.char { return (*C.char)(unsafe.Pointer(&append([]byte(s), 0)[0])) }

func takeString(s *C.char) string {
	defer C.fd_free(unsafe.Pointer(s))
	return C.GoString(s)
}

func goKwargs(k C.fd_kwargs) kwargs {
	args, values := kwargs{}, unsafe.Slice(k.vals, k.size)
	for i, key := range unsafe.Slice(k.keys, k.size) {
		args[C.GoString(key)] = C.GoString(values[i])
	}
	return args
}

func takeKwargs(k C.fd_kwargs) kwargs {
	defer C.fdKwargs_clear(new(k))
	return goKwargs(k)
}
