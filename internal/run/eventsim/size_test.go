//go:build !long

package eventsim

const tableArrivals = 500
