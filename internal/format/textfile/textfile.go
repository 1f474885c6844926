// Package textfile reads text the way editors really save it: as UTF-8 or UTF-16, with any line
// ends. It must not take binary data for text, or hold more in memory than its limits allow.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var errBinary = errors.New("not text: save it as UTF-8")

// Read returns r's text as UTF-8 with LF line ends and no byte-order mark. More than limit bytes are refused.
func Read(r io.Reader, limit int64) ([]byte, error) {
	raw, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err != nil {
		return nil, err
	}
	if int64(len(raw)) > limit {
		return nil, fmt.Errorf("longer than the limit of %d MiB", limit>>20)
	}
	text, err := io.ReadAll(decode(bytes.NewReader(raw)))
	if err != nil {
		return nil, fmt.Errorf("decode the text: %w", err)
	}
	if bytes.IndexByte(text, 0) >= 0 {
		return nil, errBinary
	}
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(text, []byte("\r"), []byte("\n")), nil
}

// ReadFile is Read for a named file. Its errors name the file.
func ReadFile(name string, limit int64) ([]byte, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	text, err := Read(file, limit)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return text, nil
}

// decode knows UTF-16 by its mark, or else by the zero halves of its first two characters.
func decode(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(4) // an error comes again with the next read
	wide := func(zero int) bool {
		return len(head) == 4 && head[zero] == 0 && head[zero+2] == 0 && head[1-zero] != 0 && head[3-zero] != 0
	}
	switch {
	case bytes.HasPrefix(head, []byte("\ufeff")):
		_, _ = buffered.Discard(len("\ufeff"))
	case bytes.HasPrefix(head, []byte("\xff\xfe")) || wide(1):
		return transform.NewReader(buffered, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder())
	case bytes.HasPrefix(head, []byte("\xfe\xff")) || wide(0):
		return transform.NewReader(buffered, unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder())
	}
	return buffered
}
