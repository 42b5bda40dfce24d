package dataset

import (
	"math"
	"testing"

	"github.com/coxpp/coxpp/pointpattern"
)

// The counts and the area are those that the R packages report.
func TestSizes(t *testing.T) {
	for want, p := range map[int]*pointpattern.Pattern{
		62: Redwood(), 195: RedwoodFull(), 3604: Bei(), 191: Coal(), 254: ICU(), 8488: must(pointpattern.Pool(Fires())),
	} {
		if p.Len() != want {
			t.Errorf("%v: want %d events", p, want)
		}
	}
	if got := FiresWindow().Area(); math.Abs(got-79354.7) > 0.1 {
		t.Errorf("the area of Castilla-La Mancha is %g, want 79354.7", got)
	}
}

func TestFolds(t *testing.T) {
	for _, p := range []*pointpattern.Pattern{RedwoodFull(), Bei(), ICU()} {
		train, test := Folds(p)
		if train.Len()+test.Len() != p.Len() || min(train.Len(), test.Len()) < p.Len()*2/5 {
			t.Errorf("%v splits into %d and %d", p, train.Len(), test.Len())
		}
	}
}
