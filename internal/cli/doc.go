// Package cli is the command line: a file for each command, which turns flags into a call
// and prints its result. Signals and the garbage collector are set here and in main. Below,
// only base/realtime touches the whole process, and only for a run on a real-time clock.
//
// It may import every group but testrig. Start with Execute.
package cli
