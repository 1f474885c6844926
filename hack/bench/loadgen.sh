#!/usr/bin/env bash
# Measures the load generator beside resperf and dnsperf, and fails if a target is missed.
# make bench runs it. docs/performance.md has the method.
set -euo pipefail
SPILLWAY=$(realpath "${1:?usage: loadgen.sh SPILLWAY}")
# shellcheck source=hack/bench/targets.sh
source "$(dirname "$0")/targets.sh"
prepare resperf dnsperf /usr/bin/time
taskset -c 0 ./flood echo 5300 &
taskset -c 0 ./flood bulk 5301 &

lines() { awk -v n="$1" 'BEGIN {for (i = 0; i < n; i++) printf "n%d.bench.test %s\n", i, i % 3 ? "A" : "AAAA"}'; }
lines 1000000 >queries
awk 'BEGIN {srand(1)} {printf "%s%s\n", substr("xxxxxxxxxxxxxxxxxxxxxxxxxxxxxx", 1, int(30 * rand())), $0}' queries >mixed
figure() { awk -F ': +' -v label="  $1" '$1 == label {printf "%d\n", $2}'; }
ours() { /usr/bin/time -o usage -f '%M %P' "$SPILLWAY" resperf -p 5300 -t 2 "$@"; }
peak_mib() { awk '{printf "%d", $1 / 1024}' usage; }

best() { sort -n | tail -1; }

# rates PORT TOP has the generators take turns at a server. Spillway ramps to TOP.
rates() {
  local ramp=(-p "$1" -R -r 6 -F 100000) name top window
  rm -f ./*.rate
  for _ in 1 2 3 4 5; do
    ours "${ramp[@]}" -m "$2" -d queries | figure 'Maximum throughput' >>spillway.rate
    ours "${ramp[@]}" -m "$2" -d queries -C 256 | figure 'Maximum throughput' >>256-sockets.rate
    ours "${ramp[@]}" -m "$2" -d mixed | figure 'Maximum throughput' >>mixed-lengths.rate
    for top in 200000 400000; do resperf "${ramp[@]}" -m "$top" -d queries -t 2 -b 4096 | figure 'Maximum throughput'; done | best >>resperf.rate
    for window in 100 1000; do dnsperf -p "$1" -d queries -l 2 -b 4096 -q "$window" | figure 'Queries per second'; done | best >>dnsperf.rate
  done
  for name in spillway 256-sockets mixed-lengths resperf dnsperf; do printf '%-13s %8s replies/s\n' "$name" "$(median <"$name.rate")"; done
}

speed() {
  echo 'Against a server that takes trains of packets whole, which no target is judged by:'
  rates 5301 1000000
  echo "That is $(ratio spillway.rate resperf.rate) times resperf and $(ratio spillway.rate dnsperf.rate) times dnsperf. Against the floor:"
  rates 5300 600000
  target 'rate, to resperf' "$(ratio spillway.rate resperf.rate)" '>=' 3
  target 'rate, to dnsperf' "$(ratio spillway.rate dnsperf.rate)" '>=' 1.5
}

schedule() {
  local rate
  rate=$(awk "BEGIN {a = 3 * $(median <resperf.rate); b = 1.5 * $(median <dnsperf.rate); printf \"%d\", (a > b ? a : b)}")
  ours -d queries -R -m "$rate" -r 20 -F 0 -C 32 -q 2000000 >/dev/null # it must go on if the floor falls behind
  target "worst interval on a ramp to $rate, % off" \
    "$(awk '!/#/ {off = 100 * ($3 / $2 - 1); if (off < 0) off = -off; if (off > worst) worst = off} END {printf "%.2f", worst}' resperf.gnuplot)" '<=' 1
  ours -d queries -R -m 1000 -r 0 -c 20 >/dev/null
  target '% of a core at 1,000 qps' "$(awk '{print $2 + 0}' usage)" '<=' 15
}

# memory uses the faster server and room for many outstanding, so that a slow spell cannot end the run before the file does.
memory() {
  local short sent steady=(-p 5301 -d queries -m 150000 -r 0 -F 0 -C 32 -q 2000000)
  ours "${steady[@]}" -R -c 20 >/dev/null
  short=$(peak_mib)
  lines 30000000 >queries
  sent=$({ ours "${steady[@]}" -c 300 2>/dev/null || true; } | figure 'Queries sent')
  sed -i '/^Command exited/d' usage # the file runs out, as it should
  target 'millions sent of a file of 30 million lines' $((sent / 1000000)) '>=' 30
  target 'peak resident MiB for that file' "$(peak_mib)" '<' 256
  target "the same, to a run a tenth as long ($short MiB)" "$(awk "BEGIN {printf \"%.2f\", $(peak_mib) / $short}")" '<=' 1.15
}

speed
schedule
memory
conclude
