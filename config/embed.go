// Package config embeds the manifests that the spillway command needs. It is not for other programs.
package config

import "embed"

// Files holds crd/*.yaml and samples/quickstart.yaml.
//
//go:embed crd/dns.spillway.dev_*.yaml samples/quickstart.yaml
var Files embed.FS
