package app

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/coxpp/coxpp"
)

// A meter shows progress on one line of a terminal.
type meter struct {
	mu   sync.Mutex
	w    io.Writer // nil if there is no terminal
	line string    // what it shows now
}

func newMeter(w io.Writer) *meter {
	if f, ok := w.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
			return &meter{w: w}
		}
	}
	return new(meter)
}

func (m *meter) show(p coxpp.Progress) {
	const width = 30
	if m.w == nil {
		return
	}
	line := fmt.Sprintf("%s %d", p.Stage, p.Done)
	if p.Total > 0 {
		share := max(0, min(1, float64(p.Done)/float64(p.Total)))
		line = fmt.Sprintf("%s [%-*s] %3.0f%%", p.Stage, width, strings.Repeat("=", int(width*share)), 100*share)
	}
	m.replace(line)
}

func (m *meter) clear() { m.replace("") }

// replace overwrites the line with blanks and carriage returns, which unlike
// escape codes work on every terminal.
func (m *meter) replace(line string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if line != m.line {
		fmt.Fprintf(m.w, "\r%-*s\r", utf8.RuneCountInString(m.line), line)
		m.line = line
	}
}
