// Package packed stores values as gzipped JSON, to fit them into a ConfigMap or a log line. The form
// must not change, since one release reads what another wrote.
package packed

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"

	jsonv2 "github.com/go-json-experiment/json"
	jsonv1 "github.com/go-json-experiment/json/v1"
)

const maxUnpacked = 32 << 20

// asEncodingJSON reads what encoding/json wrote in half the time that it takes, which counts with
// hundreds of workers. Its way of reporting errors is left out, as that costs a second pass.
var asEncodingJSON = jsonv2.JoinOptions(jsonv1.DefaultOptionsV1(), jsonv1.ReportErrorsWithLegacySemantics(false))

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
	err = jsonv2.Unmarshal(text, &value, asEncodingJSON)
	return value, err
}
