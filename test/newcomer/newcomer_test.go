//go:build newcomer

// Package newcomer gets Spillway in each way that the manual offers, from a clone that has nothing built.
// It must not change the checkout, or run the program with anything that only a contributor has.
package newcomer

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/test/internal/sandbox"
)

func TestFromAFreshClone(t *testing.T) {
	checkout, err := filepath.Abs(sandbox.Checkout)
	if err != nil {
		t.Fatal(err)
	}
	user := sandbox.New(t)
	// Only building sees the real environment, for Go's caches and the tools'.
	builder := user.With(os.Environ()...).With("GOBIN=" + filepath.Join(user.Dir, "installed"))
	builder.Run("git init -q origin" +
		" && git --git-dir origin/.git --work-tree " + sandbox.Quote(checkout) + " add --all" +
		" && git -C origin -c user.name=test -c user.email=test@localhost -c commit.gpgSign=false commit -qm all" +
		" && git clone -q origin clone")

	readme := regexp.MustCompile("(?s)```sh\n(.*?)```").FindStringSubmatch(user.Read("clone/README.md"))[1]
	t.Run("the README's first command runs the demo, and leaves Git clean", func(t *testing.T) {
		demo(t, builder, "clone", readme)
		builder.For(t).Expect("git -C clone status --short", "")
	})

	platform := runtime.GOOS + "/" + runtime.GOARCH
	builder.Run("cd clone && go install ./cmd/spillway" +
		" && make dist VERSION=1.2.3 IMG=registry.example/spillway:v1 PLATFORMS=" + platform)
	user.Run("mv clone/dist . && rm -rf clone origin charts config bin/spillway && mkdir release a b" +
		" && cd dist && sha256sum --check SHA256SUMS" +
		" && tar -xzf spillway-1.2.3-" + runtime.GOOS + "-*.tar.gz --strip-components 1 -C ../release")

	t.Run("go install runs it with the clone gone", func(t *testing.T) {
		demo(t, user, "a", "../installed/spillway demo")
	})
	t.Run("so does a release, as a plugin of kubectl", func(t *testing.T) {
		demo(t, user, "b", `PATH="$PWD/../release:$PATH" kubectl spillway demo`)
		user.For(t).Run("release/spillway version | grep -F v1.2.3")
	})
	t.Run("the release's chart and install.yaml install its image", func(t *testing.T) {
		sh := user.For(t).WithCluster()
		sh.Run("helm install spillway dist/spillway-1.2.3.tgz && kubectl apply -f dist/install.yaml")
		sh.Await("kubectl apply -f dist/quickstart.yaml")
		sh.Expect("kubectl get deployments -A -o jsonpath={..image}",
			"registry.example/spillway:v1 registry.example/spillway:v1")
	})
}

func demo(t *testing.T, sh sandbox.Shell, folder, command string) {
	sh = sh.For(t)
	out := sh.Run("cd " + folder + "\n" + command)
	if !strings.Contains(out, "Verified: ") || !strings.Contains(sh.Read(folder+"/spillway-report.html"), "<svg") {
		t.Errorf("want verified values and a report; got\n%s", out)
	}
}
