package ppio

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/coxpp/coxpp/internal/fault"
)

// peekBytes is how much of a file decides its encoding and its format.
const peekBytes = 4096

// foreignFormats are the files most often mistaken for text, by their first bytes.
var foreignFormats = []struct{ magic, what string }{
	{"PK\x03\x04", "a zip archive or a spreadsheet workbook"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook"},
	{"\x00\x00\x27\x0a", "a shapefile"},
	{"SQLite format 3\x00", "a GeoPackage or another SQLite database"},
	{"RDX2\n", "R data"},
	{"RDX3\n", "R data"},
	{"X\n\x00\x00\x00", "R data"},
	{"\xfd7zXZ\x00", "compressed with xz"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd"},
	{"\x1f\x8b", "compressed twice"},
}

// openText undoes gzip and the text encoding, and drops a byte-order mark. A
// mark overrules enc. Bytes in an undeclared code page pass through as they
// are, since separators, digits and line ends are ASCII in all of them.
func openText(r io.Reader, enc encoding.Encoding) (*bufio.Reader, error) {
	if r == nil {
		return nil, fault.Data("ppio: the reader is nil")
	}
	in, head, err := peek(r)
	if err != nil {
		return nil, err
	}
	if strings.HasPrefix(head, "\x1f\x8b") {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, readError(err)
		}
		if in, head, err = peek(unzipped); err != nil {
			return nil, err
		}
	}
	for _, f := range foreignFormats {
		if strings.HasPrefix(head, f.magic) {
			return nil, fault.Format("ppio: the file is %s: save it as CSV or GeoJSON", f.what)
		}
	}
	if rest, ok := strings.CutPrefix(head, "\ufeff"); ok {
		_, err := in.Discard(len(head) - len(rest))
		return in, err
	}
	if wide := wideEncoding(head); wide != nil {
		enc = wide
	}
	if enc == nil {
		return in, nil
	}
	in, _, err = peek(enc.NewDecoder().Reader(in))
	return in, err
}

// peek buffers r and returns its first bytes without consuming them.
func peek(r io.Reader) (*bufio.Reader, string, error) {
	in := bufio.NewReaderSize(r, peekBytes)
	head, err := in.Peek(peekBytes)
	if err != nil && err != io.EOF {
		return nil, "", readError(err)
	}
	return in, string(head), nil
}

// wideEncoding recognises UTF-32 by its mark, and UTF-16 by its mark or by
// the zero half of its ASCII characters. It returns nil for other text.
func wideEncoding(head string) encoding.Encoding {
	if strings.HasPrefix(head, "\xff\xfe\x00\x00") || strings.HasPrefix(head, "\x00\x00\xfe\xff") {
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	}
	var zeros [2]int
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case strings.HasPrefix(head, "\xff\xfe"), zeros[1] > len(head)/4+zeros[0]:
		return utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)
	case strings.HasPrefix(head, "\xfe\xff"), zeros[0] > len(head)/4+zeros[1]:
		return utf16.UTF16(utf16.BigEndian, utf16.UseBOM)
	}
	return nil
}

// readError describes a failure of the underlying reader, which it wraps.
func readError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, gzip.ErrChecksum) || errors.Is(err, gzip.ErrHeader) {
		return fault.Format("ppio: the file is cut short or damaged: %w", err)
	}
	return fault.Format("ppio: cannot read the file: %w", err)
}

// isJSON reports whether the text starts as a JSON object does.
func isJSON(in *bufio.Reader) bool {
	head, _ := in.Peek(peekBytes) // openText has already met any error.
	for line := range bytes.Lines(head) {
		// Look past what JSON forbids, so that the error is about JSON.
		if line = bytes.TrimLeft(line, " \t\r\n\x1e"); len(line) > 0 && !bytes.HasPrefix(line, []byte("//")) && !bytes.HasPrefix(line, []byte("```")) {
			return line[0] == '{'
		}
	}
	return false
}

// decodeText returns a cell as trimmed, composed UTF-8, so that one name has
// one spelling. Bytes that are not UTF-8 are read as Windows-1252.
func decodeText(cell []byte) string {
	text := string(cell)
	if !utf8.ValidString(text) {
		var b strings.Builder
		for len(cell) > 0 {
			r, size := utf8.DecodeRune(cell)
			if size == 1 {
				r = charmap.Windows1252.DecodeByte(cell[0])
			}
			b.WriteRune(r)
			cell = cell[size:]
		}
		text = b.String()
	}
	return norm.NFC.String(strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\ufeff' || r == '\u200b'
	}))
}

// plainText is decodeText for numbers and dates: it also brings full-width
// digits, no-break spaces and typographic minus signs to ASCII.
func plainText(cell []byte) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\u2212', r == '\u2013':
			return '-'
		case r == '\u2019':
			return '\''
		case '\uff01' <= r && r <= '\uff5e':
			return r - '\uff01' + '!'
		case unicode.IsSpace(r):
			return ' '
		}
		return r
	}, decodeText(cell))
}

// isMissing reports whether a cell is one of the ways to write "no value".
func isMissing(text string) bool {
	switch strings.ToLower(text) {
	case "", "na", "n/a", "<na>", "nan", "nat", "null", "none", "-", ".", "?", "#n/a", `\n`:
		return true
	}
	return false
}
