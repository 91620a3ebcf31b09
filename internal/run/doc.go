// Package run groups what turns the settings into a running network, and that into a result.
//
// Its packages may import base, stack, truth and files. Start with wiring, which translates
// the settings, and go on to the two engines: network on samples, and eventsim without.
package run
