package config

// rateNeeds lists the PHY rates with the SNR below which most long frames are
// lost in white noise.
var rateNeeds = []struct {
	rate int
	snr  Decibels
}{{6, 4}, {9, 5}, {12, 7}, {18, 9}, {24, 13}, {36, 16}, {48, 20}, {54, 22}}
