#!/usr/bin/env bash
# Makes a commit the release that make verify holds the checkout to, by writing hack/compat/baseline from it.
#
#   hack/baseline.sh COMMIT
set -euo pipefail
(($# == 1)) || { sed -n '2,4s/^# \{0,1\}//p' "$0" >&2; exit 2; }
cd "$(dirname "$0")/.."
commit=$(git rev-parse --verify "$1^{commit}")
release=$(mktemp -d)
trap 'rm -rf "$release"' EXIT

git archive "$commit" | tar -x -C "$release"
if [[ ! -d $release/hack/compat/probe ]]; then
  tar -c hack/compat/probe hack/clidoc/help | tar -x -C "$release"
fi
go run ./hack/compat -record "$release"
echo "$commit" >hack/compat/baseline/commit
