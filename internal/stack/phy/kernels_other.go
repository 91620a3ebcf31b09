//go:build (!amd64 && !arm64) || purego

package phy

func extend(dst *[symbolSamples]complex64, period *symbol) { extendGo(dst, period) }

func sumBlock(s *blockSums, block *laggedBlock) { sumBlockGo(s, block) }

func derotate(dst, src, rotation *symbol, dc complex64) { derotateGo(dst, src, rotation, dc) }

func demap(soft *softBits, spectrum *symbol, e *equaliser, m *modulation, turn complex64, slope float32) {
	demapGo(soft, spectrum, e, m, turn, slope)
}

func advance(costs *pathCosts, decisions []uint64, soft *softBits, c *code) {
	advanceGo(costs, decisions, soft, c)
}

func traceback(dst []byte, decisions []uint64, state uint64) { tracebackGo(dst, decisions, state) }
