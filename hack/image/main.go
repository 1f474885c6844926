// Image packs one static program into a container image, with no daemon and no base image.
// The same program must always give the same digest, so no time or host name may go into the image.
package main

import (
	"archive/tar"
	"bytes"
	"encoding/pem"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/google/go-containerregistry/pkg/authn"
	"github.com/google/go-containerregistry/pkg/name"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/remote"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"golang.org/x/crypto/x509roots/fallback/bundle"
)

const rootsPath = "etc/ssl/certs/ca-certificates.crt"

func main() {
	program := flag.String("program", "", "the Linux executable to pack")
	arch := flag.String("arch", "amd64", "its architecture")
	tag := flag.String("tag", "", "the image's name")
	archive := flag.String("archive", "", "the tarball to write; without it, the image is pushed")
	flag.Parse()
	if err := run(*program, *arch, *tag, *archive); err != nil {
		fmt.Fprintln(os.Stderr, "image:", err)
		os.Exit(1)
	}
}

func run(program, arch, tag, archive string) error {
	reference, err := name.NewTag(tag, name.StrictValidation)
	if err != nil {
		return fmt.Errorf("the name needs a registry and a tag, as in registry.example/spillway:v1: %w", err)
	}
	image, err := build(program, arch)
	if err != nil {
		return err
	}
	if archive != "" {
		return tarball.WriteToFile(archive, reference, image)
	}
	return remote.Write(reference, image, remote.WithAuthFromKeychain(authn.DefaultKeychain))
}

func build(program, arch string) (v1.Image, error) {
	executable, err := os.ReadFile(program)
	if err != nil {
		return nil, err
	}
	files, err := archiveOf(filepath.Base(program), executable)
	if err != nil {
		return nil, err
	}
	open := func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(files)), nil }
	layer, err := tarball.LayerFromOpener(open, tarball.WithCompressedCaching)
	if err != nil {
		return nil, err
	}
	image, err := mutate.ConfigFile(empty.Image, &v1.ConfigFile{
		OS:           "linux",
		Architecture: arch,
		RootFS:       v1.RootFS{Type: "layers"},
		Config:       v1.Config{Entrypoint: []string{"/" + filepath.Base(program)}, User: "65532:65532"},
	})
	if err != nil {
		return nil, err
	}
	return mutate.AppendLayers(image, layer)
}

// archiveOf is the image's one layer: the roots of trust, and the program.
func archiveOf(programName string, executable []byte) ([]byte, error) {
	entries := []struct {
		header tar.Header
		data   []byte
	}{
		{tar.Header{Name: "etc/", Typeflag: tar.TypeDir, Mode: 0o755}, nil},
		{tar.Header{Name: "etc/ssl/", Typeflag: tar.TypeDir, Mode: 0o755}, nil},
		{tar.Header{Name: "etc/ssl/certs/", Typeflag: tar.TypeDir, Mode: 0o755}, nil},
		{tar.Header{Name: rootsPath, Mode: 0o644}, roots()},
		{tar.Header{Name: programName, Mode: 0o755}, executable},
	}
	var out bytes.Buffer
	archive := tar.NewWriter(&out)
	for _, entry := range entries {
		entry.header.Size = int64(len(entry.data))
		if err := archive.WriteHeader(&entry.header); err != nil {
			return nil, err
		}
		if _, err := archive.Write(entry.data); err != nil {
			return nil, err
		}
	}
	if err := archive.Close(); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

// roots is Mozilla's roots as pinned in go.mod, less those that are trusted only on conditions a PEM file cannot state.
func roots() (text []byte) {
	for root := range bundle.Roots() {
		if root.Constraint == nil {
			text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Certificate})...)
		}
	}
	return text
}
