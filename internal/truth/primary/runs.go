package primary

import (
	"iter"
	"math"

	"github.com/fdmacd/fdmacd/internal/base/kernel"
)

// Runs yields the start and the end of each run of non-zero samples in x.
func Runs(x []complex64) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for start, end := nextRun(x, 0); start < end && yield(start, end); {
			start, end = nextRun(x, end)
		}
	}
}

// nextRun returns the first run of non-zero samples in x[from:]. If there
// is none, both ends are len(x).
func nextRun(x []complex64, from int) (start, end int) {
	start = from
	for start < len(x) && x[start] == 0 {
		start++
	}
	// The power of a tiny sample may round to zero, so only the sample itself can end the run.
	for end = start; end < len(x) && x[end] != 0; {
		end += 1 + kernel.Within(x[end+1:], 0, math.MaxFloat32)
	}
	return start, end
}
