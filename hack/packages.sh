#!/usr/bin/env bash
# Lists the packages whose tests need no API server, or those whose tests do.
#
#   hack/packages.sh unit|api-server
#
# A package needs one if its tests import envtest, however indirectly. Every package is in exactly one list.
set -euo pipefail
case ${1:-} in
unit | api-server) ;;
*) sed -n '2,6s/^# \{0,1\}//p' "$0" >&2 && exit 2 ;;
esac
cd "$(dirname "$0")/.."

all=$(go list ./...)
# With -test, each package's test program is listed too, as PACKAGE.test.
served=$(go list -test -f '{{range .Deps}}{{if eq . "sigs.k8s.io/controller-runtime/pkg/envtest"}}{{$.ImportPath}}{{end}}{{end}}' ./... |
  sed -n 's/\.test$//p')

if [[ $1 == unit ]]; then
  grep -vxF "$served" <<<"$all"
else
  echo "$served"
fi
