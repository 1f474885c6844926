// Image packs one static program into a container image, with no daemon and no base image.
// The same program always gives the same digest.
package main

import (
	"archive/tar"
	"bytes"
	"encoding/pem"
	"errors"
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
	var files bytes.Buffer
	archive := tar.NewWriter(&files)
	add := func(header tar.Header, data []byte) error {
		header.Size = int64(len(data))
		if err := archive.WriteHeader(&header); err != nil {
			return err
		}
		_, err := archive.Write(data)
		return err
	}
	for _, dir := range []string{"etc/", "etc/ssl/", "etc/ssl/certs/"} {
		err = errors.Join(err, add(tar.Header{Name: dir, Typeflag: tar.TypeDir, Mode: 0o755}, nil))
	}
	err = errors.Join(err, add(tar.Header{Name: rootsPath, Mode: 0o644}, roots()),
		add(tar.Header{Name: filepath.Base(program), Mode: 0o755}, executable), archive.Close())
	if err != nil {
		return nil, err
	}

	layer, err := tarball.LayerFromOpener(func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(files.Bytes())), nil }, tarball.WithCompressedCaching)
	if err != nil {
		return nil, err
	}
	image, err := mutate.ConfigFile(empty.Image, &v1.ConfigFile{
		OS: "linux", Architecture: arch, RootFS: v1.RootFS{Type: "layers"},
		Config: v1.Config{Entrypoint: []string{"/" + filepath.Base(program)}, User: "65532:65532"},
	})
	if err != nil {
		return nil, err
	}
	return mutate.AppendLayers(image, layer)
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
