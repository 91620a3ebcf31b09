// Package ip tests whole daemons, each its own process, as they carry traffic through
// libSoapySDR and the fdloop module. The build tag long adds the measurements that a
// loaded host can disturb.
package ip
