//go:build !unix

package blackbox

import "os"

// notifyRequests does nothing, since there is no SIGUSR1 here.
func notifyRequests(chan<- os.Signal) {}

func allocate(samples int) (x []complex64, free func() error, err error) {
	return make([]complex64, samples), func() error { return nil }, nil
}
