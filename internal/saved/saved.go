// Package saved reads and writes the JSON envelope of a saved result:
//
//	{"format": "coxpp/MODEL", "version": 1, "result": {...}}
package saved

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/coxpp/coxpp/internal/fault"
)

const (
	prefix = "coxpp/"

	// maxBytes bounds what Read takes from its reader.
	maxBytes = 1<<31 - 2
)

type envelope[T any] struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Result  T      `json:"result"`
}

// Write writes the result of the named model. Nothing is written if the result
// cannot be encoded.
func Write[T any](w io.Writer, model string, version int, result T) error {
	if w == nil {
		return fault.Settings("%s: the writer is nil: pass a file or a buffer", model)
	}
	if err := json.NewEncoder(w).Encode(envelope[T]{prefix + model, version, result}); err != nil {
		return fmt.Errorf("%s: saving the result: %w", model, err)
	}
	return nil
}

// Read decodes a result of the named model whose version is at most latest,
// and returns that version. The caller validates the fields.
func Read[T any](r io.Reader, model string, latest int, result *T) (version int, err error) {
	if r == nil {
		return 0, fault.Settings("%s: the reader is nil: pass a file or a buffer", model)
	}
	data, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	if err != nil {
		return 0, fmt.Errorf("%s: reading the saved result: %w", model, err)
	}
	if len(data) > maxBytes {
		return 0, fault.Limit("%s: the file is over 2 GiB, more than Load reads: check that it is a saved result", model)
	}
	if !utf8.Valid(data) {
		return 0, fault.Format("%s: the file is truncated or is not a saved result (it is not UTF-8): pass a file that Save wrote, unchanged", model)
	}
	var e envelope[json.RawMessage]
	if err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &e); err != nil {
		return 0, fault.Format("%s: the file is truncated or is not a saved result (%w): pass a file that Save wrote, unchanged", model, err)
	}
	other, ours := strings.CutPrefix(e.Format, prefix)
	switch {
	case !ours || e.Version < 1 || len(e.Result) == 0 || e.Result[0] != '{':
		return 0, fault.Format("%s: the file (format %.40q, version %d) is not a saved result: pass a file that Save wrote, unchanged", model, e.Format, e.Version)
	case other != model:
		return 0, fault.Format("%s: the file holds a result of package %.40q: open it with that package's Load", model, other)
	case e.Version > latest:
		return 0, fault.Format("%s: the file has format version %d, and this release reads up to %d: upgrade coxpp", model, e.Version, latest)
	}
	if err := json.Unmarshal(e.Result, result); err != nil {
		return 0, Damaged(model, err)
	}
	return e.Version, nil
}

// Damaged returns the error for a saved result that fails validation.
func Damaged(model string, cause error) error {
	return fault.Format("%s: the saved result is damaged (%v): fit and save it again", model, cause)
}
