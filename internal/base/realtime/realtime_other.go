//go:build !linux

package realtime

import "errors"

func calmMonitor()                {}
func lockMemory() error           { return errors.ErrUnsupported }
func pin([]int) error             { return errors.ErrUnsupported }
func setPriority(int, bool) error { return errors.ErrUnsupported }

func sharpenTimers() {}
