package chain

import (
	"sync"

	"github.com/coxpp/coxpp"
)

// A Meter counts the steps of one stage from any number of goroutines. It reports
// them from one at a time: at the start, at each hundredth and at the end.
type Meter struct {
	mu     sync.Mutex
	report func(coxpp.Progress)
	state  coxpp.Progress
	next   int
}

// NewMeter returns a meter that has done some of its total. report may be nil.
func NewMeter(report func(coxpp.Progress), stage string, done, total int) *Meter {
	m := &Meter{report: report, state: coxpp.Progress{Stage: stage, Done: done, Total: total}}
	m.Add(0)
	return m
}

// Add counts n more steps.
func (m *Meter) Add(n int) {
	if m.report == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.state.Done += n
	if m.state.Done >= m.next {
		m.next = min(m.state.Total, m.state.Done+max(1, m.state.Total/100))
		m.report(m.state)
	}
}
