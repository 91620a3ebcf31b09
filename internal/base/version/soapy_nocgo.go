//go:build !cgo || !unix

package version

const hasSoapySDR = false
