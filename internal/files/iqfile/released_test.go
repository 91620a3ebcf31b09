package iqfile

import "testing"

func TestReleasedRecordingOpensWhole(t *testing.T) {
	got, info := load(t, "testdata/v1", Options{})
	if len(got) != 125 || info.SampleRateHz != 6.25e6 || len(info.Warnings) > 0 {
		t.Fatalf("%d samples, %+v", len(got), info)
	}
	const step = 1.0 / 2048
	if got[0] != (-3+4i)*step || got[124] != (-4+4i)*step {
		t.Errorf("the samples run from %v to %v", got[0], got[124])
	}
}
