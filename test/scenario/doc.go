// Package scenario runs the daemon's binary, through libSoapySDR and the fdloop module,
// against each way in which real drivers misbehave. It holds only tests, numbered as in
// docs/reference/emulated-radio.md, and each is judged by what the ether saw radiated.
package scenario
