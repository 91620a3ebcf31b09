// Package testrig supplies what tests need from outside their package: the daemon's binary,
// the SoapySDR module for the ether, other programs, places for sockets, and reference
// data. What is missing from the host skips the test, except in CI, where it fails it.
//
// Only tests import it. It imports no other group, so that the tests of each can use it.
// Start with Binary and Start.
package testrig
