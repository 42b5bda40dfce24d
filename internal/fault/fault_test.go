package fault

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"strings"
	"testing"

	"github.com/coxpp/coxpp"
)

func TestKinds(t *testing.T) {
	constructors := map[error]func(string, ...any) error{
		coxpp.ErrData: Data, coxpp.ErrSettings: Settings, coxpp.ErrFormat: Format, coxpp.ErrLimit: Limit,
	}
	cause := &fs.PathError{Op: "open", Path: "a.csv", Err: fs.ErrNotExist}
	for kind, construct := range constructors {
		err := construct("pkg: row %d: %w", 3, cause)
		if want := "pkg: row 3: " + cause.Error(); err.Error() != want {
			t.Errorf("%v: text %q, want %q", kind, err, want)
		}
		wrapped := fmt.Errorf("outer: %w", err)
		for other := range constructors {
			if got := errors.Is(wrapped, other); got != (other == kind) {
				t.Errorf("an error of kind %q: Is(%q) = %v", kind, other, got)
			}
		}
		if got, ok := errors.AsType[*fs.PathError](wrapped); !ok || got != cause || !errors.Is(wrapped, fs.ErrNotExist) {
			t.Errorf("%v: the cause is lost", kind)
		}
	}
}

func TestCheckLevel(t *testing.T) {
	for _, level := range []float64{1e-300, 0.5, math.Nextafter(1, 0)} {
		if err := CheckLevel("pkg", level); err != nil {
			t.Errorf("level %g: %v", level, err)
		}
	}
	for _, level := range []float64{0, 1, -0.5, 95, math.NaN(), math.Inf(1)} {
		err := CheckLevel("pkg", level)
		if !errors.Is(err, coxpp.ErrSettings) || !strings.HasPrefix(err.Error(), fmt.Sprintf("pkg: level = %g", level)) {
			t.Errorf("level %g: got error %v", level, err)
		}
	}
}

func TestNilRand(t *testing.T) {
	if err := NilRand("pkg"); !errors.Is(err, coxpp.ErrSettings) || !strings.HasPrefix(err.Error(), "pkg: ") {
		t.Errorf("got error %v", err)
	}
}
