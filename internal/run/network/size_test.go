//go:build !long

package network

// scale picks the size of a statistical test: quick, or full with the build tag "long".
func scale[T ~int64 | ~uint64 | ~int](quick, _ T) T { return quick }
