//go:build cgo && unix

package version

// The build constraint is that of the binding in radio/soapy.
const hasSoapySDR = true
