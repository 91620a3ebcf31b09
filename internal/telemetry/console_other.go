//go:build !unix

package telemetry

func inBackground(int) bool { return false }
