#!/usr/bin/env bash
# Runs a command with only a loopback interface, and ends whatever it leaves running.
set -euo pipefail
namespaces=(--net --pid --fork --kill-child --mount-proc)
((EUID == 0)) || namespaces+=(--map-root-user)
export PATH=$PATH:/usr/sbin:/sbin
# shellcheck disable=SC2016 # the inner shell expands it
exec unshare "${namespaces[@]}" sh -c 'ip link set lo up && "$@"' sh "$@"
