package realtime

import (
	"errors"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// capIPCLock is the bit of CAP_IPC_LOCK in the first word of a capability set.
const capIPCLock = 1 << unix.CAP_IPC_LOCK

func lockMemory() error {
	// Under a finite limit the call could succeed now, and a later allocation then
	// kill the process.
	var limit unix.Rlimit
	var caps [2]unix.CapUserData
	err := errors.Join(unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit),
		unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &caps[0]))
	if err != nil {
		return err
	}
	if limit.Cur != unix.RLIM_INFINITY && caps[0].Effective&capIPCLock == 0 {
		return unix.EPERM
	}
	// On fault only: Go reserves far more than it uses.
	return unix.Mlockall(unix.MCL_CURRENT | unix.MCL_FUTURE | unix.MCL_ONFAULT)
}

// calmMonitor lets the timer of Go's monitor thread be two milliseconds late. Threads that
// only ever block in the kernel keep it polling every 20 µs, which on a virtual machine
// costs a twentieth of a core. It is the first thread that the runtime starts, and the kernel
// lists threads by age. Without CAP_SYS_NICE the write fails, and only that cost remains.
func calmMonitor() {
	tasks, err := os.Open("/proc/self/task")
	if err != nil {
		return
	}
	defer func() { _ = tasks.Close() }()
	if names, _ := tasks.Readdirnames(2); len(names) == 2 && names[0] == strconv.Itoa(os.Getpid()) {
		_ = os.WriteFile("/proc/"+names[1]+"/timerslack_ns", []byte("2000000"), 0)
	}
}

// sharpenTimers undoes calmMonitor for this thread, which inherits the monitor's slack if that one started it.
func sharpenTimers() {
	const defaultSlackNs = 50_000
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, defaultSlackNs, 0, 0, 0) // it cannot fail
}

func pin(cpus []int) error {
	var set unix.CPUSet
	for _, cpu := range cpus {
		set.Set(cpu)
	}
	return unix.SchedSetaffinity(0, &set)
}

func setPriority(priority int, inherited bool) error {
	attr := unix.SchedAttr{Size: unix.SizeofSchedAttr, Policy: unix.SCHED_FIFO, Priority: uint32(priority)}
	if !inherited {
		attr.Flags = unix.SCHED_FLAG_RESET_ON_FORK
	}
	return unix.SchedSetAttr(0, &attr, 0)
}
