// Package cli is the command line: a file for each command, which turns flags into a call
// and prints its result. What affects the whole process, such as signals and the garbage
// collector, is set here and in main, and nowhere below.
//
// It may import every group but testrig. Start with Execute.
package cli
