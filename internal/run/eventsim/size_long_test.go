//go:build long

package eventsim

const tableArrivals = 10_000
