package loadtest

import (
	"context"
	"strings"

	batchv1 "k8s.io/api/batch/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/controllers/internal/kube"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/trial"
	"github.com/spillway-dns/spillway/internal/worker"
)

// preparation is a trial that is allowed, and has all that it refers to.
type preparation struct {
	// plan lacks its targets if they are a pool's.
	plan    worker.Plan
	cost    worker.Cost
	queries *queryInput
	job     *batchv1.Job
}

// TakeLease checks everything else first, so that a test which cannot run never keeps another from its pool.
func (d *driver) TakeLease(ctx context.Context, t trial.Trial) (lease trial.Lease, err error) {
	if d.prepared, err = d.prepare(ctx, t); err != nil {
		return lease, err
	}
	switch name := translate.TunedPool(t.Test); {
	case name == "":
	case t.Verifies(): // its run holds the lease already
		lease.Pool, err = d.findPool(ctx, t.Test.Namespace, name)
	default:
		lease.Pool, err = d.leasePool(ctx, t.Test)
	}
	return lease, err
}

func (d *driver) prepare(ctx context.Context, t trial.Trial) (p preparation, err error) {
	spec := t.Test.Spec
	if spec.Schedule != "" {
		if _, err := translate.NextRun(spec.Schedule, d.Now()); err != nil {
			return p, kube.InvalidSpec(err)
		}
	}
	p.plan = translate.Plan(t.Test)
	if p.cost, err = p.plan.Cost(); err != nil {
		return p, kube.InvalidSpec(err)
	}
	if err := d.Policy.checkCaps(p.plan, p.cost); err != nil {
		return p, err
	}
	if _, err := p.plan.Transport.Open(); err != nil {
		return p, kube.InvalidSpec(err)
	}
	if p.queries, err = d.gatherQueries(ctx, t, &p.plan); err != nil {
		return p, err
	}
	if p.job, err = childrenOf(t).Job(d.Image, p.queries.key); err != nil {
		return p, kube.InvalidSpec(err)
	}
	if spec.Target.Service != nil {
		p.plan.Targets, err = d.allowedService(ctx, t.Test, spec.Target.Service)
	} else {
		p.plan.Targets, err = d.Policy.allowedAddresses(t.Test)
	}
	return p, err
}

// Launch creates the Job last, since the Job is how later reconciles know that the rest is there.
func (d *driver) Launch(ctx context.Context, t trial.Trial, lease trial.Lease) (err error) {
	p, pool := d.prepared, lease.Pool
	if t.OnCopy() {
		if pool, err = d.copyOf(ctx, t, pool); err != nil {
			return err
		}
	}
	if t.Test.Spec.Target.Pool != "" {
		service := &v1alpha1.ServiceReference{Name: pool.Status.Service, Port: children.DNSPort}
		if p.plan.Targets, err = d.allowedService(ctx, t.Test, service); err != nil {
			return err
		}
	}
	data, err := p.plan.Encode()
	if err != nil {
		return err
	}
	plan := childrenOf(t).Plan(data)
	if err := d.ApplyChild(ctx, t.Test, plan); err != nil {
		return err
	}
	if p.plan.Weighted && !t.Verifies() {
		if err := d.storeQuestions(ctx, t.Test, plan, p.queries.data); err != nil {
			return err
		}
	}
	if err := d.ApplyChild(ctx, t.Test, p.job); err != nil {
		return err
	}
	if !t.Verifies() {
		d.Send(ctx, t.Test, p.events(t.Test)...)
	}
	return nil
}

// events are what to know of a test's input.
func (p preparation) events(test *v1alpha1.LoadTest) []condition.Event {
	events := p.queries.events()
	if len(p.cost.Warnings) > 0 {
		ignored := condition.Because(v1alpha1.ReasonClientSettings, "%s", strings.Join(p.cost.Warnings, "; "))
		events = append(events, condition.Event{Finding: ignored, Warning: true})
	}
	if unjudged := trial.NoThresholds(test); unjudged.Found() {
		events = append(events, condition.Event{Finding: unjudged, Warning: true})
	}
	return events
}
