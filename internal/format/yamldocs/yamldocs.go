// Package yamldocs splits a YAML stream into its documents, as kubectl does. It must not know what
// kinds of object they hold.
package yamldocs

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"iter"

	yamlstream "k8s.io/apimachinery/pkg/util/yaml"
	"sigs.k8s.io/yaml"
)

// Empty is what a document that holds only comments comes to.
const Empty = "null"

// AsJSON yields each document, or its fault. It goes on after a fault unless that hides where the next one starts.
func AsJSON(text []byte) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		documents := yamlstream.NewYAMLReader(bufio.NewReader(bytes.NewReader(text)))
		for {
			document, err := documents.Read()
			if errors.Is(err, io.EOF) {
				return
			}
			if err != nil {
				yield(nil, err)
				return
			}
			if !yield(yaml.YAMLToJSONStrict(document)) {
				return
			}
		}
	}
}
