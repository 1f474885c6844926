package coalesce

import (
	"bytes"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestLimitFallsByOneEveryTwentyMinutes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		l := &limit{log: slog.New(slog.NewTextHandler(&log, nil))}
		l.configure(10, 100)
		l.raise(10)
		for _, step := range []struct {
			after time.Duration
			want  int64
		}{{19 * time.Minute, 15}, {time.Minute, 14}, {40 * time.Minute, 12}, {24 * time.Hour, 10}} {
			time.Sleep(step.after)
			synctest.Wait()
			equal(t, "limit", l.current.Load(), step.want)
		}
		equal(t, "rises logged", strings.Count(log.String(), "increased"), 1)
		equal(t, "falls logged", strings.Count(log.String(), "decreased"), 5)
	})
}
