// Package install tests what is shipped: the units, the Debian package and a fresh clone.
package install
