package export

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/spillway-dns/spillway/internal/gitops/export/internal/yamledit"
)

// MaxSize is the longest file that is edited.
const MaxSize = 4 << 20

// rewrite has edit work on a file's text, and gives the result the file's encoding and byte-order mark.
func (a Advice) rewrite(file []byte, edit func(text string) (string, []Change, error)) (Edit, error) {
	if err := a.check(); err != nil {
		return Edit{}, err
	}
	if len(file) > MaxSize {
		return Edit{}, fmt.Errorf("longer than the limit of %d MiB", MaxSize>>20)
	}
	code := encodingOf(file)
	text, err := decodeText(code, file)
	if err != nil {
		return Edit{}, err
	}
	body := strings.TrimLeft(text, "\ufeff")
	byteOrderMark := text[:len(text)-len(body)]
	edited, changes, err := edit(body)
	if err != nil {
		return Edit{}, err
	}
	out, err := code.NewEncoder().Bytes([]byte(byteOrderMark + edited))
	return Edit{Text: out, Changes: changes}, err
}

// decodeText refuses a file that would not be written back as the same bytes.
func decodeText(code encoding.Encoding, file []byte) (string, error) {
	text, err := code.NewDecoder().String(string(file))
	encodedAgain, _ := code.NewEncoder().String(text)
	if err != nil || encodedAgain != string(file) || strings.Contains(text, "\x00") {
		return "", errors.New("not text: save it as UTF-8")
	}
	return text, nil
}

// encodingOf knows UTF-16 by its mark or by the zero half of its first character. Any other bytes pass as they are.
func encodingOf(file []byte) encoding.Encoding {
	switch {
	case len(file) < 2:
		return encoding.Nop
	case bytes.HasPrefix(file, []byte("\xff\xfe")) || file[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(file, []byte("\xfe\xff")) || file[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return encoding.Nop
}

// rewriteYAML hands edit the file's objects: its documents, and the items of those that are Lists.
func (a Advice) rewriteYAML(file []byte, edit func(objects []*yamledit.Node) ([]Change, error)) (Edit, error) {
	return a.rewrite(file, func(text string) (string, []Change, error) {
		parsed, err := yamledit.Parse(text)
		if err != nil {
			return "", nil, err
		}
		objects := parsed.Documents()
		for _, document := range parsed.Documents() {
			if strings.HasSuffix(document.Get("kind").Text(), "List") {
				objects = append(objects, document.Get("items").Items()...)
			}
		}
		changes, err := edit(objects)
		if err := cmp.Or(parsed.Err(), err); err != nil {
			return "", nil, err
		}
		text, err = parsed.Text()
		return text, changes, err
	})
}
