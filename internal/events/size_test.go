//go:build !long

package events

const tableArrivals = 500
