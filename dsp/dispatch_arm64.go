//go:build !purego

package dsp

// Go requires NEON of every arm64 processor, so there is no feature to detect.
const simdName, hasSIMD = "neon", true
