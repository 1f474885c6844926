#!/usr/bin/env bash
# Compares a tuned pool with its peers, tunes 20 seeded workloads, and fails if a target is missed.
# make bench runs it. docs/performance.md has the method. PARTS=peers or PARTS=workloads runs only that half.
# SKIP=20 tunes the next 20 workloads in place of the first.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
SPILLWAY=$(realpath "${1:?usage: tuning.sh SPILLWAY}")
# shellcheck source=hack/bench/servers.sh
source "$here/servers.sh"
# shellcheck source=hack/bench/targets.sh
source "$here/targets.sh"
prepare jq nft dig named unbound
taskset -pc 0,1 $$ >/dev/null

manifest() { printf -- '---\n{apiVersion: dns.spillway.dev/v1alpha1, kind: %s, metadata: {name: bench}, spec: {%s}}\n' "$@"; }
# tune POOL TEST [FLAG...] prints the values that spillway run promotes.
tune() {
  { manifest ResolverPool "$1" && manifest LoadTest "target: {pool: bench}, seed: 1, $2"; } |
    { "$SPILLWAY" run -o json -f - "${@:3}" || true; } | jq -ce '.items[] | select(.kind == "ResolverPool").status.effective'
}

peers() {
  local test='traffic: {maxQPS: 2000, ramp: 0s, hold: 40s, arrivals: Poisson}, client: {profile: glibc},
    queries: {synthetic: {zone: bench.test, names: 100, zipf: "1.0"}, flashCrowds: {first: 5s, every: 10s, duration: 1s, share: 50%}}'
  local values name port=5400
  values=$(tune 'upstreams: [{simulated: {latency: 200ms, ttl: 2s}}], tuning: {mode: Apply, ttls: [{zone: bench.test, max: 60s, upstreamBudgetQPS: 40}]}' "$test")
  echo "Tuned: $values"
  jq '{version: 1, limits: del(.ttls), ttls: (.ttls // [])}' <<<"$values" >tuned.yaml
  jq 'del(.ttls)' tuned.yaml >limits.yaml

  "$SPILLWAY" upstream --listen 127.0.0.1:5301 --latency 200ms --ttl 2s 2>upstream.log &
  nft add table count '{ counter upstream {}; chain input { type filter hook input priority 0; udp dport 5301 counter name upstream; }; }'
  printf '%-9s %9s %9s %7s %9s %9s\n' '' lookups stalled failed upstream 'peak MiB'
  for name in bind unbound untuned limits tuned; do
    port=$((port + 1))
    case $name in
      bind) serve_bind "$port" ;;
      unbound) serve_unbound "$port" ;;
      untuned) serve_spillway "$port" ;;
      *) serve_spillway "$port" --config "$name.yaml" ;;
    esac >"$name.log" 2>&1 &
    local server=$! tries=0
    until dig @127.0.0.1 -p "$port" +short +timeout=1 +tries=1 ready.bench.test | grep -q '^[0-9]'; do
      ((++tries < 50)) || { echo "$name does not answer:" >&2 && cat "$name.log" >&2 && exit 1; }
      sleep 0.2
    done
    nft reset counter count upstream >/dev/null
    manifest LoadTest "target: {addresses: ['127.0.0.1:$port']}, seed: 2, $test" | "$SPILLWAY" run -o json -f - | jq '.items[0].status.result.lookups' >"$name.json"
    nft -j list counter count upstream | jq '.nftables[1].counter.packets' >"$name.upstream"
    jq .stalled "$name.json" >"$name.stalled"
    printf '%-9s %9s %9s %7s %9s %9s\n' "$name" "$(jq .started "$name.json")" "$(<"$name.stalled")" "$(jq .failed "$name.json")" "$(<"$name.upstream")" \
      "$(awk '$1 == "VmHWM:" {printf "%.0f", $2 / 1024}' "/proc/$server/status")"
    kill "$server"
  done
  target "lookups stalled when tuned, to BIND's" "$(ratio tuned.stalled bind.stalled)" '<' 1
  target "upstream queries when tuned, to BIND's" "$(ratio tuned.upstream bind.upstream)" '<' 1
}

# pick CHOICE... sets choice to one of them, by a generator that is the same everywhere.
pick() {
  state=$(((state * 1103515245 + 12345) % 2147483648))
  local choices=("$@")
  choice=${choices[state / 65536 % $#]}
}

# workload NUMBER tunes one, tries the values on traffic of another seed too, and prints a row.
workload() {
  local state=$((($1 + ${SKIP:-0}) * 7919)) choice replicas qps names zipf latency jitter prefetch spill crowds arrivals ttl budget
  pick 1 2 3 && replicas=$choice
  pick 1000 1500 2000 3000 && qps=$choice
  pick 1 10 50 200 && names=$choice
  pick 0.8 1.0 1.5 && zipf=$choice
  pick 100 200 400 && latency=$choice
  pick 0 0 10 && jitter=$((latency * choice / 100))
  pick true false && prefetch=$choice
  pick 0.01 0.01 0.1 && spill=$choice
  pick '' '' ', flashCrowds: {first: 3s, every: 6s, duration: 1s, share: 50%}' && crowds=$choice
  pick Poisson Poisson Even && arrivals=$choice
  pick 2 3 5 12 && ttl=$choice
  # The budget is what about that TTL needs, if each name is fetched as soon as it expires.
  # Each of those TTLs divides the test's length, so the cold start neither helps nor hurts.
  budget=$(awk "BEGIN {printf \"%.2f\", ($names + ${#crowds} / 60) * $replicas / $ttl}")

  local pool="replicas: $replicas, upstreams: [{simulated: {latency: ${latency}ms, jitter: ${jitter}ms, ttl: 1s}}], cache: {prefetch: $prefetch}"
  local test="traffic: {maxQPS: $qps, ramp: 0s, hold: 60s, timeout: 1s, arrivals: $arrivals}, queries: {synthetic: {zone: bench.test, names: $names, zipf: '$zipf'}$crowds}"
  local values
  values=$(tune "$pool, tuning: {mode: Apply, clients: {maxSpill: $spill%}, ttls: [{zone: bench.test, max: 60s, upstreamBudgetQPS: $budget}]}" "$test" --save "$1.own.json")
  { manifest ResolverPool "$pool, limits: $(jq -c 'del(.ttls)' <<<"$values"), ttls: $(jq -c '.ttls // []' <<<"$values"), tuning: {mode: Disabled}" &&
    manifest LoadTest "target: {pool: bench}, seed: 2, $test"; } | "$SPILLWAY" run -f - --save "$1.other.json" >/dev/null || true
  # Demand counts spilled clients too, so it shows what any other limit would have spilled.
  jq -rs --argjson spill "$spill" --argjson budget "$budget" --argjson values "$values" --arg what "$1 $replicas $qps $names $latency ${crowds:+crowds}" '
    def judge: .result as $r | .insight.demand as $demand | ($r.sent * $spill / 100) as $allowed
      | first(range(1; 100000) | select(. as $limit | [$demand[] | .count * ([.value - $limit, 0] | max)] | add <= $allowed)) as $smallest
      | ($values.maxClientsPerQuery / $smallest * 100 | ceil / 100) as $ratio
      | $r.upstreamQPS, $r.spill, $smallest, $ratio,
        if $r.spilled > $allowed then "SPILL" elif $r.upstreamQPS > $budget then "BUDGET" elif $ratio > 1.3 then "LARGE" else "met" end;
    [$what, $budget, "\($spill)%", $values.ttls[0].ttl, $values.maxClientsPerQuery, (.[].tests[0].runs[-1].outcome | judge)] | @tsv' "$1.own.json" "$1.other.json"
}

workloads() {
  local first number running
  for first in 1 8 15; do
    running=()
    for ((number = first; number < first + 7 && number <= 20; number++)); do
      workload "$number" >"$number.row" &
      running+=($!)
      sleep 3 # so that one does not start up during another's cold start
    done
    wait "${running[@]}" || true # one that gave no row counts as missed
  done
  cat {1..20}.row >rows
  local judged='upstream\tspill\tleast\tratio\t'
  { printf 'number, replicas, qps, names, ms\tbudget\ttarget\tTTL\tlimit\t%b\tanother seed: %b\n' "$judged" "$judged" && cat rows; } | expand -t 34,42,50,55,62,72,82,88,94,102,126,136,142,148
  echo "On another seed, $(cut -f 15 rows | grep -c 'met\|LARGE') stay within spill and budget, and $(cut -f 15 rows | grep -c met) within 1.3 times too."
  target 'workloads within spill, budget and 1.3 times' "$(cut -f 10 rows | grep -c met)" '>=' 19
}

[[ ${PARTS-} == workloads ]] || peers
[[ ${PARTS-} == peers ]] || workloads
conclude
