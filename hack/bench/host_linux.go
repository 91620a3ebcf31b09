package main

// #define _GNU_SOURCE
// #include <sched.h>
import "C"

import (
	"os"
	"regexp"
	"runtime"

	"golang.org/x/sys/unix"
)

// pinThread keeps the calling thread on the core where it now runs.
func pinThread() error {
	core, err := C.sched_getcpu()
	if core < 0 {
		return err
	}
	var set unix.CPUSet
	set.Set(int(core))
	return unix.SchedSetaffinity(0, &set)
}

// cpuModel falls back to the architecture where the kernel names no model.
func cpuModel() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	if m := regexp.MustCompile(`model name\s*: (.+)`).FindSubmatch(info); m != nil {
		return string(m[1])
	}
	return runtime.GOARCH
}
