#!/usr/bin/env bash
# Writes the deep copies, CRDs, RBAC rules, API reference and command reference, and gives the chart its copies of
# what is in config. With --check, it fails if the checkout's differ.
set -euo pipefail
cd "$(dirname "$0")/.."
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

bin/tools/controller-gen object crd:allowDangerousTypes=true rbac:roleName=spillway paths=./api/... paths=./controllers/... \
  output:object:dir="$out/api/v1alpha1" output:crd:dir="$out/config/crd" output:rbac:dir="$out/config/rbac"
mkdir -p "$out"/{charts/spillway/generated,config/monitoring,docs}
cp "$out"/config/{crd,rbac}/*.yaml config/rbac/{viewer,editor}.yaml \
  config/monitoring/{alerts.yaml,dashboard.json,podmonitor.yaml,servicemonitor.yaml} "$out/charts/spillway/generated"
go run ./hack/apidoc "$out"/config/crd/*_{resolverpools,loadtests}.yaml >"$out/docs/api.md"
go run ./hack/clidoc >"$out/docs/commands.md"
cat >"$out/config/monitoring/prometheusrule.yaml" <<EOF
# make generate writes this from alerts.yaml.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: spillway-alerts
spec:
$(sed '/^#/d; s/^./  &/' config/monitoring/alerts.yaml)
EOF

if [[ ${1:-} != --check ]]; then
  cp -R "$out"/{api,config,charts,docs} .
  exit
fi
stale=0
while read -r file; do
  diff -uN "$file" "$out/$file" || stale=1
done < <(cd "$out" && find . -type f)
((stale == 0)) || { echo "generated files are out of date: run make generate" >&2 && exit 1; }
