package cli

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

// awaitCommand is the pod of helm test. The image holds no kubectl.
func awaitCommand() *cobra.Command {
	var flags clusterFlags
	var timeout time.Duration
	c := &cobra.Command{
		Use:    "await NAME",
		Short:  "Wait for a LoadTest to end, and fail unless it passes",
		Args:   cobra.ExactArgs(1),
		Hidden: true,
		RunE: func(c *cobra.Command, args []string) error {
			cluster, namespace, err := flags.connect()
			if err != nil {
				return err
			}
			ctx, cancel := context.WithTimeout(c.Context(), timeout)
			defer cancel()
			return await(ctx, c.OutOrStdout(), func(test *v1alpha1.LoadTest) error {
				return cluster.Get(ctx, client.ObjectKey{Namespace: namespace, Name: args[0]}, test)
			})
		},
	}
	c.Flags().Var(durationValue(&timeout, "4m"), "timeout", "how long to wait")
	flags.register(c)
	return c
}

// describeAwaited is the state of a test in one line, or why it could not be read.
func describeAwaited(test *v1alpha1.LoadTest, readErr error) string {
	if readErr != nil {
		return readErr.Error()
	}
	if test.Status.ObservedGeneration != test.Generation {
		return "no operator has taken it up"
	}
	ready := condition.OfTest(test).Get(v1alpha1.ConditionReady)
	return ready.Reason + ": " + ready.Message
}

// await prints each state that the test passes through. It outlasts errors, since a new pod's
// network and permissions may come a moment after it does.
func await(ctx context.Context, out io.Writer, read func(*v1alpha1.LoadTest) error) error {
	var last string
	for {
		var test v1alpha1.LoadTest
		err := read(&test)
		state := describeAwaited(&test, err)
		if state != last && ctx.Err() == nil {
			last = state
			_, _ = fmt.Fprintln(out, state)
		}
		conditions := condition.OfTest(&test)
		if conditions.Holds(v1alpha1.ConditionComplete) {
			if !conditions.Holds(v1alpha1.ConditionReady) {
				return fmt.Errorf("LoadTest %q did not pass: %s", test.Name, state)
			}
			return nil
		}
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
			return fmt.Errorf("gave up waiting for the LoadTest: %s", last)
		}
	}
}
