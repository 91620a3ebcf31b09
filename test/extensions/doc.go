// Package extensions builds the examples as a researcher would and runs them, and sees that no faulty
// extension keeps a radio on the air.
package extensions
