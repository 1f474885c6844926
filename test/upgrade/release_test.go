package upgrade

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/resolver"
)

// release is a namespace at the moment that a released operator stopped. testdata has a README on how it was made.
type release struct {
	objects []*unstructured.Unstructured
	pods    podFixture
}

// podFixture is what the pods showed, which the API server does not hold.
type podFixture struct {
	// Time is when the objects were listed.
	Time time.Time `json:"time"`
	// Resolvers has what each pod served at /stats then.
	Resolvers map[string]json.RawMessage `json:"resolvers"`
	// Afterwards is the end of the verification that was under way.
	Afterwards struct {
		Time      time.Time       `json:"time"`
		Worker    string          `json:"worker"`
		WorkerLog string          `json:"workerLog"`
		Copy      string          `json:"copy"`
		CopyStats json.RawMessage `json:"copyStats"`
	} `json:"afterwards"`
}

var (
	timestamp = regexp.MustCompile(`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d`)
	// gzipped is gzip in base64, as in a run's record and a worker's log.
	gzipped = regexp.MustCompile(`H4sI[A-Za-z0-9+/]+=*`)
)

// loadRelease moves every time in the fixtures by the same amount, so that the operator seems to have stopped just now.
func loadRelease(t *testing.T, dir string) release {
	objects, err := os.ReadFile(filepath.Join(dir, "objects.jsonl"))
	must(t, err)
	pods, err := os.ReadFile(filepath.Join(dir, "pods.json"))
	must(t, err)
	var r release
	must(t, json.Unmarshal(pods, &r.pods))
	age := time.Since(r.pods.Time).Truncate(time.Second) - time.Second
	must(t, json.Unmarshal(shift(t, pods, age), &r.pods))
	for line := range bytes.Lines(shift(t, objects, age)) {
		object := new(unstructured.Unstructured)
		must(t, object.UnmarshalJSON(line))
		r.objects = append(r.objects, object)
	}
	return r
}

func shift(t *testing.T, text []byte, by time.Duration) []byte {
	const layout = "2006-01-02T15:04:05"
	text = timestamp.ReplaceAllFunc(text, func(old []byte) []byte {
		moment, err := time.Parse(layout, string(old))
		must(t, err)
		if moment.IsZero() {
			return old
		}
		return []byte(moment.Add(by).Format(layout))
	})
	return gzipped.ReplaceAllFunc(text, func(old []byte) []byte {
		reader, err := gzip.NewReader(base64.NewDecoder(base64.StdEncoding, bytes.NewReader(old)))
		must(t, err)
		plain, err := io.ReadAll(reader)
		must(t, err)
		var packed bytes.Buffer
		writer := gzip.NewWriter(&packed)
		_, err = writer.Write(shift(t, plain, by))
		must(t, err)
		must(t, writer.Close())
		return base64.StdEncoding.AppendEncode(nil, packed.Bytes())
	})
}

// pointer is a pointer to a kind of object.
type pointer[T any] interface {
	*T
	client.Object
}

// released returns the objects of a kind, by name, as the release left them.
func released[T any, P pointer[T]](t *testing.T, r release) map[string]P {
	kinds, _, err := scheme.ObjectKinds(P(new(T)))
	must(t, err)
	found := map[string]P{}
	for _, object := range r.objects {
		if object.GroupVersionKind() == kinds[0] {
			typed := P(new(T))
			must(t, runtime.DefaultUnstructuredConverter.FromUnstructured(object.Object, typed))
			found[object.GetName()] = typed
		}
	}
	if len(found) == 0 {
		t.Fatalf("the release left no %s", kinds[0].Kind)
	}
	return found
}

func (r release) stats(t *testing.T, pod string) (stats resolver.Stats) {
	must(t, json.Unmarshal(r.pods.Resolvers[pod], &stats))
	return stats
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
