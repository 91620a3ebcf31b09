// Package manual checks that the manual holds together: its links resolve, its index leads
// to every page, and the pages that the rest of the project names exist.
package manual
