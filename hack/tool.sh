#!/usr/bin/env bash
# Builds pinned programs from the Go modules under hack/tools and links them into DIR.
#
#   hack/tool.sh DIR PROGRAM...
#
# The programs are cached outside the checkout (SPILLWAY_TOOL_CACHE overrides where), keyed by
# their module's contents, so a fresh clone reuses them and a version bump rebuilds them.
set -euo pipefail
(($# >= 2)) || { sed -n '2,7s/^# \{0,1\}//p' "$0" >&2; exit 2; }

tools=$(cd "$(dirname "$0")/tools" && pwd)
cache=${SPILLWAY_TOOL_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/spillway/tools}
dir=$1
shift
mkdir -p "$dir"

# minutes is about how long a program takes to build on two cores. The other kube programs reuse much of
# what is compiled for kube-apiserver.
minutes() {
  case $1 in
  kube-apiserver) echo 5 ;;
  kube-controller-manager | containerd) echo 3 ;;
  helm | golangci-lint) echo 2 ;;
  *) echo 1 ;;
  esac
}

for program; do
  tags='' ldflags='-s -w'
  case $program in
  etcd) module=kubernetes package=go.etcd.io/etcd/server/v3 ;;
  kube*)
    module=kubernetes package=k8s.io/kubernetes/cmd/$program
    version=$(awk '$1 == "k8s.io/kubernetes" {print $2}' "$tools/kubernetes/go.mod")
    IFS=. read -r major minor _ <<<"${version#v}"
    for stamp in "gitVersion=$version" "gitMajor=$major" "gitMinor=$minor"; do
      ldflags+=" -X k8s.io/component-base/version.$stamp"
    done
    ;;
  containerd* | ctr) module=containerd package=github.com/containerd/containerd/v2/cmd/$program tags=no_btrfs ;;
  helm) module=helm package=helm.sh/helm/v4/cmd/helm ;;
  golangci-lint) module=golangci-lint package=github.com/golangci/golangci-lint/v2/cmd/golangci-lint ;;
  controller-gen) module=controller-gen package=sigs.k8s.io/controller-tools/cmd/controller-gen ;;
  *) echo "$0: no pinned module provides $program" >&2 && exit 2 ;;
  esac

  key=$({ go env GOVERSION GOHOSTOS GOHOSTARCH; cat "$tools/$module"/go.{mod,sum}; } | cksum | cut -d' ' -f1)
  built=$cache/$module-$key/$program
  if [[ ! -x $built ]]; then
    echo "Building $program, which takes about $(minutes "$program") min on two cores. It is then kept in $cache." >&2
    began=$SECONDS
    mkdir -p "$(dirname "$built")"
    CGO_ENABLED=0 GOOS='' GOARCH='' go -C "$tools/$module" build -buildvcs=false -tags "$tags" \
      -gcflags all=-dwarf=false -ldflags "$ldflags" -o "$built.$$" "$package"
    mv "$built.$$" "$built"
    echo "Built $program in $((SECONDS - began)) s." >&2
  fi
  ln -sf "$built" "$dir/$program"
done
