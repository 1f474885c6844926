package packed

import (
	"bytes"
	"compress/gzip"
	"reflect"
	"strings"
	"testing"
	"time"
)

type sample struct {
	Wait   time.Duration
	At     *time.Time
	Sketch []byte
	Fixed  [2]byte
	Codes  map[int]uint64
	None   []string
}

func TestAValueComesBackWhole(t *testing.T) {
	want := sample{
		Wait:   time.Second,
		At:     new(time.Unix(1, 2).UTC()),
		Sketch: []byte{0, 255},
		Fixed:  [2]byte{1, 2},
		Codes:  map[int]uint64{200: 1<<64 - 1},
	}
	data, err := Pack(want)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Unpack[sample](data); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestDamagedTextIsRefused(t *testing.T) {
	for cause, text := range map[string]string{
		"max depth":       `{"unknown":` + strings.Repeat("[", 1<<20),
		"unexpected EOF":  `{"Wait":1`,
		"after top-level": `{}{}`,
		"limit of 32 MiB": strings.Repeat(" ", maxUnpacked+1),
	} {
		var data bytes.Buffer
		zipper, _ := gzip.NewWriterLevel(&data, gzip.NoCompression)
		_, _ = zipper.Write([]byte(text))
		_ = zipper.Close()
		_, err := Unpack[sample](data.Bytes())
		if err == nil || !strings.Contains(err.Error(), cause) || len(err.Error()) > 1000 {
			t.Errorf("want %q, got %.200v", cause, err)
		}
	}
}
