// Package fault makes errors of the kinds that package coxpp declares.
//
// Each constructor formats as [fmt.Errorf] does, %w included. The kind matches
// under [errors.Is] and adds nothing to the text.
package fault

import (
	"fmt"

	"github.com/coxpp/coxpp"
)

type kindError struct{ kind, err error }

func (e *kindError) Error() string        { return e.err.Error() }
func (e *kindError) Unwrap() error        { return e.err }
func (e *kindError) Is(target error) bool { return target == e.kind }

// Data returns an error of kind [coxpp.ErrData].
func Data(format string, args ...any) error {
	return &kindError{coxpp.ErrData, fmt.Errorf(format, args...)}
}

// Settings returns an error of kind [coxpp.ErrSettings].
func Settings(format string, args ...any) error {
	return &kindError{coxpp.ErrSettings, fmt.Errorf(format, args...)}
}

// Format returns an error of kind [coxpp.ErrFormat].
func Format(format string, args ...any) error {
	return &kindError{coxpp.ErrFormat, fmt.Errorf(format, args...)}
}

// Limit returns an error of kind [coxpp.ErrLimit].
func Limit(format string, args ...any) error {
	return &kindError{coxpp.ErrLimit, fmt.Errorf(format, args...)}
}

// CheckLevel returns an error, in the name of pkg, unless level can be the
// probability of an interval.
func CheckLevel(pkg string, level float64) error {
	if !(level > 0 && level < 1) {
		return Settings("%s: level = %g: want a probability between 0 and 1, such as 0.95", pkg, level)
	}
	return nil
}

// NilRand returns the error, in the name of pkg, for a nil generator.
func NilRand(pkg string) error {
	return Settings("%s: the generator is nil: pass one such as rand.New(rand.NewPCG(1, 2))", pkg)
}
