package dsp

import "math"

// Decibels returns a ratio of powers in dB.
func Decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// PowerRatio returns the ratio of powers that a level in dB stands for.
func PowerRatio(db float64) float64 { return math.Pow(10, db/10) }

// ClipLevel is the Peak from which a converter with a full scale of 1 is taken to have clipped.
const ClipLevel = 0.99
