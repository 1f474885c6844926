package local

import (
	"encoding/json"
	"io"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"

	"github.com/spillway-dns/spillway/internal/spec/manifest"
)

// WriteJSON writes the pools and tests, with their status, as kubectl would list them.
func WriteJSON(w io.Writer, set *manifest.Set) error {
	list := metav1.List{TypeMeta: metav1.TypeMeta{APIVersion: "v1", Kind: "List"}}
	for _, pool := range set.Pools {
		list.Items = append(list.Items, runtime.RawExtension{Object: pool})
	}
	for _, test := range set.Tests {
		list.Items = append(list.Items, runtime.RawExtension{Object: test})
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(list)
}
