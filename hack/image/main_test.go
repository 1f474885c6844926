package main

import (
	"archive/tar"
	"crypto/x509"
	"io"
	"log"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-containerregistry/pkg/name"
	"github.com/google/go-containerregistry/pkg/registry"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/remote"
)

func TestAPushedImageIsNonRootAndHasItsProgramAndRoots(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("DOCKER_CONFIG", t.TempDir())
	server := httptest.NewServer(registry.New(registry.Logger(log.New(io.Discard, "", 0))))
	defer server.Close()
	program := filepath.Join(t.TempDir(), "spillway")
	tag := server.Listener.Addr().String() + "/spillway:v1"
	must(os.WriteFile(program, []byte("program"), 0o600))
	must(run(program, "arm64", tag, ""))

	reference, err := name.NewTag(tag)
	must(err)
	image, err := remote.Image(reference)
	must(err)
	config, err := image.ConfigFile()
	must(err)
	if config.Architecture != "arm64" || config.Config.User != "65532:65532" ||
		config.Config.Entrypoint[0] != "/spillway" {
		t.Errorf("the config is %+v", config)
	}
	files := map[string][]byte{}
	archive := tar.NewReader(mutate.Extract(image))
	for header, err := archive.Next(); err == nil; header, err = archive.Next() {
		files[header.Name], _ = io.ReadAll(archive)
	}
	if string(files["spillway"]) != "program" || !x509.NewCertPool().AppendCertsFromPEM(files[rootsPath]) {
		t.Error("the program or the roots are missing")
	}
}
