package condition

import (
	"errors"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

// How soon to look again at something that sends no word when it changes.
const (
	PollFast = time.Second
	PollSlow = 5 * time.Second
	PollIdle = 30 * time.Second
)

// Obstacle is an error that users should see as a condition: why an object is not yet what its spec asks for.
type Obstacle struct {
	Finding
	// Stalled means that a person must put it right.
	Stalled bool
	// After is how soon to look again. Zero leaves that to the next change.
	After time.Duration
	// OnTimeout is the reason with which a test ends if this keeps it from starting. The default is StartTimeout.
	OnTimeout string
	// Cause is set for a failure that nothing expected, which is retried with backoff.
	Cause error
}

func (o *Obstacle) Error() string { return o.Message }

// Waiting is for something that is expected to come about by itself.
func Waiting(after time.Duration, reason, format string, args ...any) *Obstacle {
	return &Obstacle{Finding: Because(reason, format, args...), After: after}
}

// Stalled is for something that a person must put right.
func Stalled(reason, format string, args ...any) *Obstacle {
	return &Obstacle{Finding: Because(reason, format, args...), Stalled: true, After: PollSlow}
}

// AsObstacle returns the Obstacle in err, or one that has err as its Cause. It is nil for nil.
func AsObstacle(err error) *Obstacle {
	if err == nil {
		return nil
	}
	if obstacle, found := errors.AsType[*Obstacle](err); found {
		return obstacle
	}
	return &Obstacle{Finding: Because(v1alpha1.ReasonRetrying, "%v", err), Cause: err}
}
