package lgcpst

import (
	"fmt"
	"io"
	"math"

	"github.com/coxpp/coxpp/internal/saved"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/floats"
)

const savedSummaryName = "lgcpst.Summary"

// savedSummary is version 1 of a saved summary.
type savedSummary struct {
	Domain       pointpattern.Domain `json:"domain"`
	TimeSplines  int                 `json:"time_splines"`
	SpaceSplines int                 `json:"space_splines"`
	Replicates   []savedTotals       `json:"replicates"`
}

type savedTotals struct {
	Name  string    `json:"name"`
	Count float64   `json:"count"`
	Time  []float64 `json:"time"`
	Space []float64 `json:"space"`
}

// Save writes the summary as JSON, for [LoadSummary].
func (s *Summary) Save(w io.Writer) error {
	if s == nil || s.index == nil {
		return errNoSummary
	}
	out := savedSummary{Domain: s.domain, TimeSplines: s.splines[timeAxis], SpaceSplines: s.splines[spaceAxis]}
	for _, t := range s.replicates {
		out.Replicates = append(out.Replicates, savedTotals{t.name, t.count, t.sums[timeAxis], t.sums[spaceAxis]})
	}
	return saved.Write(w, savedSummaryName, savedVersion, out)
}

// LoadSummary reads a summary that [Summary.Save] wrote.
func LoadSummary(r io.Reader) (*Summary, error) {
	var in savedSummary
	if _, err := saved.Read(r, savedSummaryName, savedVersion, &in); err != nil {
		return nil, err
	}
	s, err := NewSummary(in.Domain, in.TimeSplines, in.SpaceSplines)
	if err != nil {
		return nil, saved.Damaged(savedSummaryName, err)
	}
	for i, t := range in.Replicates {
		// B-splines are not negative, and sum to one at each event.
		sound := func(sums []float64, size int) bool {
			return len(sums) == size && floats.Min(sums) >= 0 && math.Abs(floats.Sum(sums)-t.Count) <= 1e-6*t.Count
		}
		_, repeated := s.index[t.Name]
		if repeated || t.Count != math.Floor(t.Count) || t.Count > 1<<53 || !sound(t.Time, s.time.size()) || !sound(t.Space, s.space.size()) {
			return nil, saved.Damaged(savedSummaryName, fmt.Errorf("replicate %d, %.40q, is repeated or has sums that disagree with its count", i, t.Name))
		}
		s.index[t.Name] = i
		s.replicates = append(s.replicates, totals{t.Name, t.Count, [2][]float64{t.Time, t.Space}})
	}
	return s, nil
}
