package primary

import "iter"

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
	for i, s := range x[start:] {
		if s == 0 {
			return start, start + i
		}
	}
	return start, len(x)
}
