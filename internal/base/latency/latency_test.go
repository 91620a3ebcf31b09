package latency

import (
	"math"
	"testing"
	"time"
)

func TestBucketsTile(t *testing.T) {
	for i := range buckets - 1 {
		if bucket(upper(i)) != i || bucket(upper(i)+1) != i+1 {
			t.Fatalf("bucket %d ends at %d", i, upper(i))
		}
	}
	if bucket(math.MaxInt64) != buckets-1 {
		t.Errorf("the longest time is in bucket %d of %d", bucket(math.MaxInt64), buckets)
	}
}

func TestQuantiles(t *testing.T) {
	var h Histogram
	if h.Quantile(0.5) != 0 {
		t.Error("an empty histogram has a median")
	}
	for us := range 1000 {
		h.Add(time.Duration(us+1) * time.Microsecond)
	}
	for share, want := range map[float64]float64{0.5: 500e3, 0.99: 990e3, 1: 1e6} {
		if got := float64(h.Quantile(share)); got < want || got > 1.004*want {
			t.Errorf("quantile %v is %v ns, want %v", share, got, want)
		}
	}
	if h.Count() != 1000 || h.Sum() != 500500*time.Microsecond || h.Max() != time.Millisecond {
		t.Errorf("count %d, sum %v, max %v", h.Count(), h.Sum(), h.Max())
	}
}
