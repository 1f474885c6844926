package translate

import (
	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/units"
)

// Percent is part as a share of whole, or 0% of nothing.
func Percent(part, whole uint64) v1alpha1.Percent {
	return v1alpha1.Percent(units.Percent(float64(part) / float64(max(whole, 1))))
}

// Exceeds reports whether part is above a share of whole, by more than a rounding error.
func Exceeds(part, whole uint64, share float64) bool {
	return float64(part) > share*float64(whole)+1e-6
}
