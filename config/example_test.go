package config_test

import (
	"fmt"
	"io/fs"
	"log"

	"github.com/spillway-dns/spillway/config"
)

// The spillway command checks manifests against these CRDs when it has no cluster.
func Example() {
	names, err := fs.Glob(config.Files, "crd/dns.*.yaml")
	if err != nil {
		log.Fatal(err)
	}
	for _, name := range names {
		fmt.Println(name)
	}
	// Output:
	// crd/dns.spillway.dev_loadtests.yaml
	// crd/dns.spillway.dev_resolverpools.yaml
}
