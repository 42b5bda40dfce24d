package saved

import (
	"encoding/json"
	"errors"
	"math"
	"strconv"
)

// Float is a float64 that JSON can always hold: NaN and the infinities are the
// strings "NaN", "+Inf" and "-Inf".
type Float float64

// MarshalJSON implements [json.Marshaler].
func (f Float) MarshalJSON() ([]byte, error) {
	s := strconv.FormatFloat(float64(f), 'g', -1, 64)
	if math.IsNaN(float64(f)) || math.IsInf(float64(f), 0) {
		s = `"` + s + `"`
	}
	return []byte(s), nil
}

// UnmarshalJSON implements [json.Unmarshaler].
func (f *Float) UnmarshalJSON(data []byte) error {
	switch string(data) {
	case `"NaN"`:
		*f = Float(math.NaN())
	case `"+Inf"`:
		*f = Float(math.Inf(1))
	case `"-Inf"`:
		*f = Float(math.Inf(-1))
	case "null":
		// Package json would leave a plausible 0. Other tools write null for NaN.
		return errors.New(`null where a number or "NaN" belongs`)
	default:
		return json.Unmarshal(data, (*float64)(f))
	}
	return nil
}

// Convert copies a slice from float64 to [Float], or back. It keeps nil as nil.
func Convert[To, From ~float64](src []From) []To {
	if src == nil {
		return nil
	}
	dst := make([]To, len(src))
	for i, v := range src {
		dst[i] = To(v)
	}
	return dst
}
