package children

import (
	"fmt"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/translate"
	"github.com/spillway-dns/spillway/internal/worker"
)

const (
	// StartAnnotation releases a worker: the downward API shows it to the pod as worker.StartFile.
	StartAnnotation = "dns.spillway.dev/start"
	// RecordKey is the run's record's key in its ConfigMap.
	RecordKey = "record.json.gz"

	// startupAllowance is how long the workers may take to be scheduled and to pull their image.
	startupAllowance = 10 * time.Minute
	// bytesPerOutstanding is a worker's memory for a query without a reply, garbage included.
	bytesPerOutstanding = 64
)

// RunName differs for each generation of a test, and between tests that have had the same name.
func RunName(test *v1alpha1.LoadTest) string {
	// The Job controller adds the index to make a host name, which must fit a label too.
	const index = "-255"
	long := name(test.Name, "-"+hash(fmt.Sprint(test.UID, "/", test.Generation))+index)
	return long[:len(long)-len(index)]
}

// RunSelector matches the children and the pods of a test's current run.
func RunSelector(test *v1alpha1.LoadTest) map[string]string { return runMeta(test, "").Labels }

// InRun reports whether child belongs to the test's current run.
func InRun(test *v1alpha1.LoadTest, child metav1.Object) bool {
	return child.GetLabels()[instanceLabel] == RunName(test)
}

func runMeta(test *v1alpha1.LoadTest, suffix string) metav1.ObjectMeta {
	return objectMeta(test, Worker, RunName(test), suffix)
}

// Plan holds what the workers are told.
func Plan(test *v1alpha1.LoadTest, plan []byte) *corev1.ConfigMap {
	data := map[string]string{worker.PlanFile: string(plan)}
	if inline := test.Spec.Queries.Inline; inline != "" {
		data[worker.QueriesFile] = inline
	}
	return &corev1.ConfigMap{ObjectMeta: runMeta(test, "-plan"), Data: data}
}

// Record holds a run's progress and then its full result. It outlives the Job.
func Record(test *v1alpha1.LoadTest, record []byte) *corev1.ConfigMap {
	return &corev1.ConfigMap{ObjectMeta: runMeta(test, ""), BinaryData: map[string][]byte{RecordKey: record}}
}

// Job runs the workers, each exactly once. queriesKey is the key in the test's ConfigMap of queries, if it has one.
func Job(test *v1alpha1.LoadTest, image Image, queriesKey string) *batchv1.Job {
	plan, meta := translate.Plan(test.Spec), runMeta(test, "")
	sources := []corev1.VolumeProjection{
		{ConfigMap: &corev1.ConfigMapProjection{LocalObjectReference: corev1.LocalObjectReference{Name: Plan(test, nil).Name}}},
		{DownwardAPI: &corev1.DownwardAPIProjection{Items: []corev1.DownwardAPIVolumeFile{{
			Path: worker.StartFile, FieldRef: &corev1.ObjectFieldSelector{FieldPath: fmt.Sprintf("metadata.annotations['%s']", StartAnnotation)},
		}}}},
	}
	if ref := test.Spec.Queries.ConfigMap; ref != nil {
		sources = append(sources, corev1.VolumeProjection{ConfigMap: &corev1.ConfigMapProjection{
			LocalObjectReference: corev1.LocalObjectReference{Name: ref.Name}, Items: []corev1.KeyToPath{{Key: queriesKey, Path: worker.QueriesFile}},
		}})
	}

	outstanding := int64(plan.MaxQPS * plan.Timeout.Seconds() / float64(plan.Workers))
	memory := *resource.NewQuantity((128+outstanding*bytesPerOutstanding>>20)<<20, resource.BinarySI)
	pod := podSpec(image, corev1.Container{
		Name: string(Worker),
		Args: []string{"worker", "--dir=" + mountPath},
		// No CPU limit: a throttled generator measures itself.
		Resources: corev1.ResourceRequirements{
			Requests: corev1.ResourceList{corev1.ResourceCPU: resource.MustParse("100m"), corev1.ResourceMemory: memory},
			Limits:   corev1.ResourceList{corev1.ResourceMemory: memory},
		},
	}, &corev1.VolumeSource{Projected: &corev1.ProjectedVolumeSource{Sources: sources}})
	pod.RestartPolicy, pod.TerminationGracePeriodSeconds = corev1.RestartPolicyNever, new(int64(5))

	return &batchv1.Job{ObjectMeta: meta, Spec: batchv1.JobSpec{
		CompletionMode: new(batchv1.IndexedCompletion), Completions: &test.Spec.Workers, Parallelism: &test.Spec.Workers,
		BackoffLimit:          new(int32(0)),
		ActiveDeadlineSeconds: new(int64((startupAllowance + plan.Duration() + plan.Timeout).Seconds())),
		Template:              corev1.PodTemplateSpec{ObjectMeta: metav1.ObjectMeta{Labels: meta.Labels}, Spec: pod},
	}}
}
