//go:build long

package events

const tableArrivals = 10_000
