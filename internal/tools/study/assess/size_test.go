//go:build !long

package assess

// scale picks the size of a statistical test: quick, or full with the build tag "long".
func scale(quick, _ int) int { return quick }
