package resperf

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/report/plotfile"
	"github.com/spillway-dns/spillway/loadgen"
)

// summary has resperf's lines in resperf's order, and then our own. No label of ours contains one of its.
func summary(r loadgen.Result, rows []plotfile.Row, maxLoss float64, protocol loadgen.Protocol) string {
	var out strings.Builder
	line := func(label, value string) { fmt.Fprintf(&out, "  %-22s%s\n", label+":", value) }
	count := func(label string, n uint64) { line(label, strconv.FormatUint(n, 10)) }
	peak, loss := plotfile.Peak(rows, maxLoss)

	out.WriteString("Statistics:\n\n")
	count("Queries sent", r.Sent)
	count("Queries completed", r.Answered)
	count("Queries lost", r.Lost)
	line("Response codes", rcodes(r))
	count("Reconnection(s)", r.Reconnections)
	line("Run time (s)", fmt.Sprintf("%.6f", r.RunSeconds))
	line("Maximum throughput", fmt.Sprintf("%.6f qps", peak))
	line("Lost at that point", fmt.Sprintf("%.2f%%", 100*loss))

	if protocol == loadgen.HTTPS {
		var codes []string
		for _, code := range slices.Sorted(maps.Keys(r.HTTPStatuses)) {
			codes = append(codes, fmt.Sprintf("%d: %d", code, r.HTTPStatuses[code]))
		}
		out.WriteString("\nDNS-over-HTTPS statistics:\n\n")
		line("HTTP/2 return codes", cmp.Or(strings.Join(codes, ", "), "none"))
	}

	out.WriteString("\nReplies:\n\n")
	if r.Answered > 0 {
		at := func(share float64) float64 { return r.Latency(share).Seconds() }
		line("Latency (s)", fmt.Sprintf("p50 %.6f, p90 %.6f, p99 %.6f, max %.6f", at(.5), at(.9), at(.99), at(1)))
	}
	count("Truncated", r.Truncated)
	count("After the timeout", r.Late)
	return out.String()
}

func rcodes(r loadgen.Result) string {
	number := func(name string) int {
		if rcode, known := dns.StringToRcode[name]; known {
			return rcode
		}
		rcode, _ := strconv.Atoi(strings.TrimPrefix(name, "RCODE"))
		return rcode
	}
	var all []string
	byNumber := func(a, b string) int { return number(a) - number(b) }
	for _, name := range slices.SortedFunc(maps.Keys(r.Rcodes), byNumber) {
		percent := 100 * float64(r.Rcodes[name]) / float64(r.Answered)
		all = append(all, fmt.Sprintf("%s %d (%.2f%%)", name, r.Rcodes[name], percent))
	}
	return strings.Join(all, ", ")
}
