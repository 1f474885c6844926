#!/usr/bin/env bash
# Writes the deep copies, CRDs and RBAC rules. With --check, it fails if the checkout's differ.
set -euo pipefail
cd "$(dirname "$0")/.."
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

bin/tools/controller-gen object crd:allowDangerousTypes=true rbac:roleName=spillway paths=./api/... paths=./controllers/... \
  output:object:dir="$out/api/v1alpha1" output:crd:dir="$out/config/crd" output:rbac:dir="$out/config/rbac"
mkdir -p "$out/charts/spillway/generated"
cp "$out"/config/{crd,rbac}/*.yaml "$out/charts/spillway/generated"

if [[ ${1:-} != --check ]]; then
  cp -R "$out"/{api,config,charts} .
  exit
fi
stale=0
while read -r file; do
  diff -uN "$file" "$out/$file" || stale=1
done < <(cd "$out" && find . -type f)
((stale == 0)) || { echo "generated files are out of date: run make generate" >&2 && exit 1; }
