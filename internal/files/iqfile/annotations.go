package iqfile

import (
	"cmp"
	"slices"
)

// A Writer keeps MaxAnnotations. If label and comment together have at most
// MaxAnnotationText bytes, the metadata stays within what Open accepts.
const (
	MaxAnnotations    = 90_000
	MaxAnnotationText = 70
)

// Rank says which annotations give way when there are too many.
type Rank uint8

// The ranks, the most important first.
const (
	Fault   Rank = iota // the samples are not what they seem
	Finding             // such as a verdict
	Detail              // such as a frame
)

// Annotation marks a span of samples.
type Annotation struct {
	Start   int64  `json:"core:sample_start"`
	Count   int64  `json:"core:sample_count"`
	Label   string `json:"core:label,omitempty"`
	Comment string `json:"core:comment,omitempty"`
	Rank    Rank   `json:"-"`
}

type annotations struct {
	byRank        [Detail + 1][]Annotation
	kept, omitted int64
}

func (s *annotations) add(a Annotation) {
	if faults := s.byRank[Fault]; a.Rank == Fault && len(faults) > 0 {
		last := &faults[len(faults)-1]
		if last.Start+last.Count == a.Start && last.Label == a.Label && last.Comment == a.Comment {
			last.Count += a.Count
			return
		}
	}
	s.byRank[a.Rank] = append(s.byRank[a.Rank], a)
	if s.kept < MaxAnnotations {
		s.kept++
		return
	}
	least := Detail
	for len(s.byRank[least]) == 0 {
		least--
	}
	s.byRank[least] = s.byRank[least][:len(s.byRank[least])-1]
	s.omitted++
}

// within returns the annotations down to a rank, in order and cut to a recording's length.
func (s *annotations) within(samples int64, least Rank) (list []Annotation) {
	for _, ranked := range s.byRank[:least+1] {
		for _, a := range ranked {
			if start, end := max(a.Start, 0), min(a.Start+a.Count, samples); start < end {
				a.Start, a.Count = start, end-start
				list = append(list, a)
			}
		}
	}
	slices.SortStableFunc(list, func(a, b Annotation) int { return cmp.Compare(a.Start, b.Start) })
	return list
}
