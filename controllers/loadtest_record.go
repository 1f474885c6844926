package controllers

import (
	"context"
	"fmt"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/decide"
	"github.com/spillway-dns/spillway/internal/packed"
	"github.com/spillway-dns/spillway/loadgen"
)

const recordVersion = 1

// record is the stored form of a run.
type record struct {
	Version int `json:"version"`
	// Start is set before any worker is released.
	Start *time.Time `json:"start,omitempty"`
	// Collecting is when the results were first asked for, if that failed.
	Collecting *time.Time `json:"collecting,omitempty"`
	// Baseline is kept only while a pool is being tested.
	Baseline *decide.Baseline `json:"baseline,omitempty"`
	// Outcome is set when the run ends, and Result with it if there is one.
	Outcome *decide.Outcome `json:"outcome,omitempty"`
	Result  *loadgen.Result `json:"result,omitempty"`
}

func (r *run) loadRecord(ctx context.Context) error {
	stored := children.Record(r.test, nil)
	found, err := r.load(ctx, r.test, stored)
	if !found {
		return err
	}
	if r.record, err = decodeRecord(stored.BinaryData[children.RecordKey]); err != nil {
		return stalled("RecordUnreadable", "ConfigMap %q is left as it is: %v", stored.Name, err)
	}
	if r.record.Start != nil {
		r.test.Status.StartTime = new(metav1.NewTime(*r.record.Start).Rfc3339Copy())
	}
	return nil
}

func decodeRecord(data []byte) (record, error) {
	decoded, err := packed.Unpack[record](data)
	if err == nil && decoded.Version != recordVersion {
		err = fmt.Errorf("it has version %d, and only version %d can be read", decoded.Version, recordVersion)
	}
	return decoded, err
}

func (r *run) saveRecord(ctx context.Context) error {
	r.record.Version = recordVersion
	data, err := packed.Pack(r.record)
	if err != nil {
		return err
	}
	return r.apply(ctx, r.test, children.Record(r.test, data))
}

// end stores the outcome, and only then shows it.
func (r *run) end(ctx context.Context, outcome decide.Outcome, result *loadgen.Result) error {
	r.record.Baseline, r.record.Outcome, r.record.Result = nil, &outcome, result
	if err := r.saveRecord(ctx); err != nil {
		return err
	}
	r.publish()
	return nil
}

func (r *run) abort(ctx context.Context, reason, message string) error {
	return r.end(ctx, decide.Abort(reason, message, time.Now()), nil)
}
