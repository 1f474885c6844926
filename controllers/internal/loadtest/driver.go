package loadtest

import (
	"context"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/trial"
)

// driver is a trial.Driver for one reconcile.
type driver struct {
	*reconciler
	// pods are the workers, as Workers last saw them.
	pods []corev1.Pod
	// prepared is what TakeLease has made ready for Launch.
	prepared preparation
}

// childrenOf names and builds a trial's objects.
func childrenOf(t trial.Trial) children.Trial {
	return children.Trial{Test: t.Test, Number: t.Number()}
}

func (d *driver) Now() time.Time { return d.Clock.Now() }

func (d *driver) Load(ctx context.Context, t trial.Trial) (trial.Record, error) {
	stored := childrenOf(t).Record(nil)
	if found, err := d.Cluster.Load(ctx, t.Test, stored); !found {
		return trial.NewRecord(), err
	}
	record, err := trial.DecodeRecord(stored.BinaryData[trial.RecordKey])
	if err != nil {
		return record, condition.Stalled(v1alpha1.ReasonRecordUnreadable, "ConfigMap %q is left as it is: %v", stored.Name, err)
	}
	return record, nil
}

func (d *driver) Save(ctx context.Context, t trial.Trial) error {
	data, err := t.Record.Encode()
	if err != nil {
		return err
	}
	return d.ApplyChild(ctx, t.Test, childrenOf(t).Record(data))
}

// Stop removes the trial's copy of the pool, and suspends its Job if the pods might run on or start yet.
func (d *driver) Stop(ctx context.Context, t trial.Trial) error {
	others := func(copied client.Object) bool { return copied.GetName() != childrenOf(t).CopyName() }
	if err := d.Prune(ctx, t.Test, children.Worker, others, &v1alpha1.ResolverPoolList{}); err != nil {
		return err
	}
	if t.Record.Result != nil && !t.Record.Sidecars {
		return nil
	}
	job := childrenOf(t).EmptyJob()
	err := d.Live.Get(ctx, client.ObjectKeyFromObject(job), job)
	if err == nil && metav1.IsControlledBy(job, t.Test) && !ptr.Deref(job.Spec.Suspend, false) {
		err = d.Patch(ctx, job, client.RawPatch(types.MergePatchType, []byte(`{"spec":{"suspend":true}}`)))
	}
	if client.IgnoreNotFound(err) != nil {
		return fmt.Errorf("suspend Job %s: %w", job.Name, err)
	}
	return nil
}
