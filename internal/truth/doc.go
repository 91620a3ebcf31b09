// Package truth groups what no node may know: when the primary user is really on, how long
// the network took to leave, and whether a verdict was right.
//
// Its packages may import base and stack. Start with primary.
package truth
