// Package tools groups a package for each command other than run, sim and ether. Those
// under hardware use a radio or measure the host, those under offline read recordings, and
// those under study compute or repeat runs. All draw with chart.
//
// Its packages may import every group but cli and testrig. Start with offline/decode, the
// shortest.
package tools
