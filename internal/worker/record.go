package worker

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"

	"github.com/spillway-dns/spillway/internal/format/packed"
	"github.com/spillway-dns/spillway/loadgen"
)

// recordPrefix starts the log line that carries a result home. A termination message holds only 4 KiB.
const recordPrefix = "SPILLWAY-RESULT/1 "

// WriteResult writes result as one line.
func WriteResult(log io.Writer, result loadgen.Result) error {
	data, err := packed.Pack(result)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(log, recordPrefix+base64.StdEncoding.EncodeToString(data))
	return err
}

// ReadResult finds the result in a worker's log.
func ReadResult(log []byte) (loadgen.Result, error) {
	for line := range bytes.Lines(log) {
		encoded, found := bytes.CutPrefix(line, []byte(recordPrefix))
		if !found {
			continue
		}
		result, err := decodeResult(encoded)
		if err != nil {
			return result, fmt.Errorf("the result in the log is damaged: %w", err)
		}
		return result, nil
	}
	return loadgen.Result{}, errors.New("the log holds no result")
}

func decodeResult(encoded []byte) (loadgen.Result, error) {
	data, err := base64.StdEncoding.AppendDecode(nil, encoded)
	if err != nil {
		return loadgen.Result{}, err
	}
	return packed.Unpack[loadgen.Result](data)
}
