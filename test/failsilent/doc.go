// Package failsilent checks that a daemon which is stopped or killed while it transmits
// falls silent by itself.
package failsilent
