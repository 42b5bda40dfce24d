package coxpp

// Progress reports how far a fit has come. A fit calls its Settings.Progress
// function from one goroutine at a time, and never after it has returned.
type Progress struct {
	Stage string // What the fit is doing, in a word or two, for display.
	Done  int    // Steps finished in this stage.
	Total int    // Steps planned in this stage. It grows when a run is extended.
}
