package console

import "golang.org/x/sys/unix"

// inBackground reports whether another job has the terminal.
func inBackground(fd int) bool {
	owner, err := unix.IoctlGetInt(fd, unix.TIOCGPGRP)
	if err != nil {
		return false
	}
	group, err := unix.Getpgid(0)
	return err == nil && owner != group
}
