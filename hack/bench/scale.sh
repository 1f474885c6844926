#!/usr/bin/env bash
# Measures the operator with 100 and 1,000 pools and tests, and fails if a target is missed.
# make bench runs it, having built bin/scale and the API server. docs/performance.md has the method.
# shellcheck disable=SC2154 # bin/scale prints the figures as assignments
set -euo pipefail
SPILLWAY=$(realpath "${1:?usage: scale.sh SPILLWAY}")
cd "$(dirname "$0")/../.."
# shellcheck source=hack/bench/targets.sh
source hack/bench/targets.sh
export KUBEBUILDER_ASSETS=${KUBEBUILDER_ASSETS:-$PWD/bin/tools}

measure() {
  local figures
  figures=$(bin/scale "$@")
  echo "$figures"
  eval "$figures"
}
figure() { awk "BEGIN {printf \"%.2f\", $1}"; }

measure "$SPILLWAY" 100
few_seconds=$seconds few_cpu=$cpu few_mib=$mib few_requests=$requests
measure "$SPILLWAY" 1000
many_seconds=$seconds many_cpu=$cpu
target 'peak resident MiB with 1,000 of each' "$mib" '<' 200
target 'the same after a restart' "$restart_mib" '<' 200
target 'writes once settled' "$quiet_writes" '==' 0
target 'writes after a restart' "$restart_writes" '==' 0
target 'memory, to that for 100' "$(figure "$mib / $few_mib")" '<=' 10
target 'API requests, to those for 100' "$(figure "$requests / $few_requests")" '<=' 10

measure "$SPILLWAY" 100 # again, since a shared machine's speed drifts within minutes
target 'time to settle, to the mean for 100' "$(figure "2 * $many_seconds / ($few_seconds + $seconds)")" '<=' 10
target "the operator's CPU time, to the mean for 100" "$(figure "2 * $many_cpu / ($few_cpu + $cpu)")" '<=' 10

measure merge
target 'seconds to read and merge 200 usual results' "$(figure "$usual_read + $usual_merge")" '<' 1
target 'seconds to merge 200 of the longest, once read' "$longest_merge" '<' 1
target 'KiB of their record' "$longest_kib" '<' 1024
conclude
