//go:build !unix

package blackbox

import "os"

// notifyRequests does nothing, since there is no SIGUSR1 here.
func notifyRequests(chan<- os.Signal) {}

func allocate(count int) (x []int16, free func() error, err error) {
	return make([]int16, count), func() error { return nil }, nil
}
