// Command fdmacd is a full-duplex cognitive-radio MAC daemon, with its
// simulator and tools.
package main

import "github.com/fdmacd/fdmacd"

func main() { fdmacd.Main(fdmacd.Extensions{}) }
