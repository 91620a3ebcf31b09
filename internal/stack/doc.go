// Package stack groups one node, from the antenna to the packet. The daemon, both
// simulators and the commands on recordings all run this code.
//
// Its packages import base, dsp, sensing, mac and radio. They never import config, truth or
// a radio's implementation: a node knows only what it is handed and what it hears. Start
// with node, whose tick calls the others in order.
package stack
