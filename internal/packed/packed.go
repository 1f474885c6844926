// Package packed stores values as gzipped JSON, to fit them into a ConfigMap or a log line.
package packed

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
)

const maxUnpacked = 32 << 20

// Pack encodes value.
func Pack[T any](value T) ([]byte, error) {
	var data bytes.Buffer
	zipper := gzip.NewWriter(&data)
	if err := json.NewEncoder(zipper).Encode(value); err != nil {
		return nil, err
	}
	err := zipper.Close()
	return data.Bytes(), err
}

// Unpack decodes what Pack wrote, and checks its checksum.
func Unpack[T any](data []byte) (value T, err error) {
	zipped, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return value, err
	}
	text, err := io.ReadAll(io.LimitReader(zipped, maxUnpacked+1))
	if err != nil {
		return value, err
	}
	if len(text) > maxUnpacked {
		return value, fmt.Errorf("longer than the limit of %d MiB", maxUnpacked>>20)
	}
	err = json.Unmarshal(text, &value)
	return value, err
}
