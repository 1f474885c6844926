// Package units reads and writes durations, sizes and percentages as people type them.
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
	if err != nil || !(percent >= 0 && percent <= 100) || !signed && percent != 0 {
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
	return strconv.FormatFloat(Round(float64(d.Microseconds())/1000), 'f', -1, 64) + "ms"
}

// Seconds writes a TTL as DNS engineers read it: 90s, not 1m30s.
func Seconds(d time.Duration) string { return strconv.FormatInt(int64(d/time.Second), 10) + "s" }
