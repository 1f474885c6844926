// Package units reads and writes durations, sizes and percentages as people type them. It must
// refuse what could be read in two ways, and not guess.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/api/resource"
)

// ParseDuration reads 500ms, 5m or 1h30m, and takes a bare number as seconds.
func ParseDuration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err != nil && strings.Trim(text, "0123456789.") == "" {
		d, err = time.ParseDuration(text + "s")
	}
	if err != nil || d < 0 {
		return 0, fmt.Errorf("%q is not a duration such as 60, 500ms, 30s or 5m", text)
	}
	return d, nil
}

// ParseTTL reads whole seconds, as a number or with units: 90, 5m, 5 min, 1H30M, 2 days or 0:05:00.
func ParseTTL(text string) (time.Duration, error) {
	bad := func() (time.Duration, error) {
		return 0, fmt.Errorf("%q is not a TTL such as 60, 30s, 5m, 1h or 1d, in whole seconds up to 2147483647", text)
	}
	rest := strings.ToLower(strings.TrimSpace(text))
	if clock := strings.Split(rest, ":"); len(clock) == 3 {
		rest = clock[0] + "h" + clock[1] + "m" + clock[2] + "s"
	}
	var seconds float64
	for parts := 0; parts == 0 || rest != ""; parts++ {
		amount, unit, after, ok := cutAmount(rest)
		alone := parts == 0 && after == ""
		if !ok || (unit == "" && !alone) || ttlUnit(unit) == 0 {
			return bad()
		}
		seconds += amount * ttlUnit(unit)
		rest = after
	}
	if seconds > math.MaxInt32 || math.Abs(seconds-math.Round(seconds)) > 1e-6 {
		return bad()
	}
	return time.Duration(math.Round(seconds)) * time.Second, nil
}

// cutAmount reads a number and the letters after it, such as 5m or 2 days.
func cutAmount(text string) (amount float64, unit, rest string, ok bool) {
	afterNumber := strings.TrimLeft(text, "0123456789.")
	amount, err := strconv.ParseFloat(strings.TrimSuffix(text, afterNumber), 64)
	afterNumber = strings.TrimSpace(afterNumber)
	afterUnit := strings.TrimLeft(afterNumber, "abcdefghijklmnopqrstuvwxyz")
	unit = strings.TrimSuffix(afterNumber, afterUnit)
	return amount, unit, strings.TrimSpace(afterUnit), err == nil
}

func ttlUnit(unit string) (seconds float64) {
	switch unit {
	case "ms":
		return 1e-3
	case "", "s", "sec", "secs", "second", "seconds":
		return 1
	case "m", "min", "mins", "minute", "minutes":
		return 60
	case "h", "hr", "hrs", "hour", "hours":
		return 3600
	case "d", "day", "days":
		return 86400
	case "w", "week", "weeks":
		return 7 * 86400
	}
	return 0
}

// ParseBytes reads a Kubernetes quantity such as 128Mi, of up to 1Ti.
func ParseBytes(text string) (int64, error) {
	q, err := resource.ParseQuantity(text)
	if err != nil || q.Sign() < 0 || q.CmpInt64(1<<40) > 0 {
		return 0, fmt.Errorf("%q is not a size such as 128Mi or 2Gi, of at most 1Ti", text)
	}
	return q.Value(), nil
}

// ParsePercent reads 0.5% as 0.005. The sign is required, since a bare 0.5 could mean either.
func ParsePercent(text string) (float64, error) {
	digits, signed := strings.CutSuffix(text, "%")
	percent, err := strconv.ParseFloat(digits, 64)
	if err != nil || !(percent >= 0 && percent <= 100) || (!signed && percent != 0) {
		return 0, fmt.Errorf("%q is not a percentage from 0%% to 100%%", text)
	}
	return percent / 100, nil
}

// Percent writes a share to three significant digits, and at most six decimals.
func Percent(share float64) string {
	percent := math.Round(min(max(share, 0), 1)*1e8) / 1e6
	return strconv.FormatFloat(Round(percent), 'f', -1, 64) + "%"
}

// Round keeps three significant digits, or all of the whole part if that has more.
func Round(value float64) float64 {
	if value >= 100 {
		return math.Round(value)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 3, 64), 64)
	return rounded
}

// Latency writes d in milliseconds.
func Latency(d time.Duration) string {
	milliseconds := float64(d.Microseconds()) / 1000
	return strconv.FormatFloat(Round(milliseconds), 'f', -1, 64) + "ms"
}

// Seconds writes a TTL as DNS engineers read it: 90s, not 1m30s.
func Seconds(d time.Duration) string { return strconv.FormatInt(int64(d/time.Second), 10) + "s" }
