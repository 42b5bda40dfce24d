package coxpp

import "errors"

// The kinds of error that the library returns. Test for them with [errors.Is];
// the error's own text names the place, the value and the remedy.
var (
	// ErrData marks events, labels or a domain that cannot be used as given.
	ErrData = errors.New("invalid data")

	// ErrSettings marks a setting, option, parameter or argument that is out
	// of range or conflicts with another.
	ErrSettings = errors.New("invalid settings")

	// ErrFormat marks a file that is malformed, ambiguous, truncated, or of
	// another kind or a newer version.
	ErrFormat = errors.New("invalid format")

	// ErrLimit marks a valid request that is past a stated limit on size or work.
	ErrLimit = errors.New("limit exceeded")
)
