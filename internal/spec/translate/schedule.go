package translate

import (
	"errors"
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // the image has no zone files

	"github.com/robfig/cron/v3"
)

// NextRun is the first time after after that a test's schedule calls for.
func NextRun(schedule string, after time.Time) (time.Time, error) {
	fields := strings.Fields(schedule)
	hasZone := len(fields) > 0 && (strings.HasPrefix(fields[0], "TZ=") || strings.HasPrefix(fields[0], "CRON_TZ="))
	if !hasZone {
		fields = append([]string{"CRON_TZ=UTC"}, fields...)
	}
	parsed, err := cron.ParseStandard(strings.Join(fields, " ") + " ") // it panics on a zone with no space after it
	if err != nil {
		return time.Time{}, fmt.Errorf("spec.schedule: %w", err)
	}
	next := parsed.Next(after)
	if next.IsZero() {
		return next, errors.New("spec.schedule: that day never comes")
	}
	return next.UTC(), nil
}
