package report

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
)

// Files names what to write. An empty name is skipped.
type Files struct {
	HTML, Saved string
	// Stdout, if set, takes the file named "-".
	Stdout io.Writer
}

// Write writes each file that it can. One that cannot be rendered is left as it was.
func (f Files) Write(tests []Test) error {
	return errors.Join(f.write(f.HTML, tests, writePage), f.write(f.Saved, tests, writeSaved))
}

func writeSaved(w io.Writer, tests []Test) error {
	return json.NewEncoder(w).Encode(saved{Version: savedVersion, Tests: tests})
}

func (f Files) write(name string, tests []Test, render func(io.Writer, []Test) error) error {
	if name == "" {
		return nil
	}
	var out bytes.Buffer
	if err := render(&out, tests); err != nil {
		return err
	}
	if name == "-" && f.Stdout != nil {
		_, err := out.WriteTo(f.Stdout)
		return err
	}
	return os.WriteFile(name, out.Bytes(), 0o666)
}
