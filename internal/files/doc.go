// Package files groups the formats that users keep: recordings and calibrations. A file
// that one release wrote must open in every later one.
//
// Its packages may import base, stack and truth. Start with iqfile.
package files
