// Package instruments tests `fdmacd calibrate` and `fdmacd primary` as processes, through
// libSoapySDR and the fdloop module, against what the ether knows to be true.
package instruments
