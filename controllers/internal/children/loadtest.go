package children

import (
	"cmp"
	"fmt"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
	"github.com/spillway-dns/spillway/internal/trial"
	"github.com/spillway-dns/spillway/internal/worker"
)

const (
	// StartAnnotation releases a worker: the downward API shows it to the pod as worker.StartFile.
	StartAnnotation = "dns.spillway.dev/start"

	runLabel = "dns.spillway.dev/run"
	// deadlineSlack lets the operator end a run that will not start, and name the cause, before the Job's deadline does.
	deadlineSlack = 5 * time.Minute
	// VolumePath is where a worker finds the volume with its queries.
	VolumePath = "/var/lib/spillway"
)

// Trial is one Job of a test's current run. Number 0 is the test itself, and the rest are verifications.
type Trial struct {
	Test   *v1alpha1.LoadTest
	Number int
}

// RunName differs for each run of a test, and between tests that have had the same name.
func RunName(test *v1alpha1.LoadTest) string { return Trial{Test: test}.Name() }

// Name is that of the trial's Job and of its record.
func (t Trial) Name() string {
	identity := fmt.Sprint(t.Test.UID, "/", t.Test.Generation)
	if scheduled := t.Test.Status.ScheduledTime; scheduled != nil {
		identity += fmt.Sprint("@", scheduled.Unix())
	}
	suffix := "-" + hash(identity)
	if t.Number > 0 {
		suffix += fmt.Sprint("-v", t.Number)
	}
	// The Job controller adds the index to make a host name, which must fit a label too.
	const index = "-255"
	long := name(t.Test.Name, suffix+index)
	return long[:len(long)-len(index)]
}

// Selector matches the trial's pods.
func (t Trial) Selector() map[string]string { return podSelector(Worker, t.Test.Name, t.Name()) }

// InRun reports whether child belongs to the test's current run.
func InRun(test *v1alpha1.LoadTest, child metav1.Object) bool {
	return cmp.Or(child.GetLabels()[runLabel], child.GetLabels()[instanceLabel]) == RunName(test)
}

func (t Trial) meta(suffix string) metav1.ObjectMeta {
	meta := objectMeta(t.Test, Worker, t.Name(), suffix)
	meta.Labels[runLabel] = RunName(t.Test)
	return meta
}

// Plan holds what the workers are told.
func (t Trial) Plan(plan []byte) *corev1.ConfigMap {
	data := map[string]string{worker.PlanFile: string(plan)}
	if inline := t.Test.Spec.Queries.Inline; inline != "" {
		data[worker.QueriesFile] = inline
	}
	return &corev1.ConfigMap{ObjectMeta: t.meta("-plan"), Data: data}
}

// Record holds the trial's progress and then its full result. It outlives the Job.
func (t Trial) Record(data []byte) *corev1.ConfigMap {
	return &corev1.ConfigMap{ObjectMeta: t.meta(""), BinaryData: map[string][]byte{trial.RecordKey: data}}
}

// Questions holds what a pool's clients have asked, which is no business of those who can read
// ConfigMaps. All the trials of a run share it.
func Questions(test *v1alpha1.LoadTest, questions []byte) *corev1.Secret {
	return &corev1.Secret{
		ObjectMeta: Trial{Test: test}.meta("-questions"),
		Immutable:  new(true),
		Data:       map[string][]byte{worker.QueriesFile: questions},
	}
}

// CopyName is that of the pool that the trial may have to itself.
func (t Trial) CopyName() string { return t.Name() + "-c" }

// Copy is a pool like the given one that has values of its own, no way in from outside, and no say in Git.
func (t Trial) Copy(pool *v1alpha1.ResolverPool, values v1alpha1.TunedValues) *v1alpha1.ResolverPool {
	spec := tuned.Spec(*pool.Spec.DeepCopy(), values)
	spec.Service = v1alpha1.Service{}
	spec.Tuning.Git = nil
	spec.Tuning.Live = nil
	if spec.Replicas == nil {
		spec.Replicas = new(pool.Status.ReadyReplicas)
	}
	meta := t.meta("")
	meta.Name = t.CopyName()
	return &v1alpha1.ResolverPool{ObjectMeta: meta, Spec: spec}
}

// EmptyJob has only the metadata of the trial's Job, to read it into.
func (t Trial) EmptyJob() *batchv1.Job { return &batchv1.Job{ObjectMeta: t.meta("")} }

// Job runs the workers, each exactly once. queriesKey is the key in the test's ConfigMap of queries, if it has one.
func (t Trial) Job(image Image, queriesKey string) (*batchv1.Job, error) {
	spec, plan := t.Test.Spec, translate.Plan(t.Test)
	cost, err := plan.Cost()
	if err != nil {
		return nil, err
	}
	const mebibyte = 1 << 20
	resources, err := requirements(spec.Pod.Resources, plan.Memory()/mebibyte*mebibyte)
	if err != nil {
		return nil, err
	}
	container := corev1.Container{Name: string(Worker), Args: []string{"worker", "--dir=" + mountPath}, Resources: resources}
	pod := podSpec(image, container, t.files(queriesKey)...)
	pod.RestartPolicy = corev1.RestartPolicyNever
	pod.TerminationGracePeriodSeconds = new(int64(5))
	addInputs(&pod, spec)

	deadline := translate.Duration(spec.StartTimeout) + deadlineSlack + plan.WarmUp.Duration() + plan.Duration() + cost.Wait
	job := t.EmptyJob()
	job.Spec = batchv1.JobSpec{
		CompletionMode:        new(batchv1.IndexedCompletion),
		Completions:           &spec.Workers,
		Parallelism:           &spec.Workers,
		BackoffLimit:          new(int32(0)),
		ActiveDeadlineSeconds: new(int64(deadline.Seconds())),
		Template:              template(t.Selector(), pod, spec.Pod),
	}
	return job, nil
}

// files are what a worker finds in its folder.
func (t Trial) files(queriesKey string) []corev1.VolumeProjection {
	files := []corev1.VolumeProjection{configMapFiles(t.Plan(nil).Name), annotationFile(StartAnnotation, worker.StartFile)}
	queries := t.Test.Spec.Queries
	if queries.ConfigMap != nil {
		files = append(files, configMapFiles(queries.ConfigMap.Name, corev1.KeyToPath{Key: queriesKey, Path: worker.QueriesFile}))
	}
	if queries.FromPool != nil {
		secret := corev1.LocalObjectReference{Name: Questions(t.Test, nil).Name}
		files = append(files, corev1.VolumeProjection{Secret: &corev1.SecretProjection{LocalObjectReference: secret}})
	}
	return files
}

// addInputs gives the worker what the operator never reads.
func addInputs(pod *corev1.PodSpec, spec v1alpha1.LoadTestSpec) {
	container := &pod.Containers[0]
	if v := spec.Queries.Volume; v != nil {
		claim := &corev1.PersistentVolumeClaimVolumeSource{ClaimName: v.ClaimName, ReadOnly: true}
		volume := corev1.Volume{Name: "queries", VolumeSource: corev1.VolumeSource{PersistentVolumeClaim: claim}}
		mount := corev1.VolumeMount{Name: volume.Name, MountPath: VolumePath, ReadOnly: true}
		pod.Volumes = append(pod.Volumes, volume)
		container.VolumeMounts = append(container.VolumeMounts, mount)
	}
	// A variable and not a file: only then does the pod's status say that the Secret is missing.
	if key := spec.Client.TSIG; key != nil {
		secret := corev1.LocalObjectReference{Name: key.Secret.Name}
		source := &corev1.EnvVarSource{SecretKeyRef: &corev1.SecretKeySelector{LocalObjectReference: secret, Key: key.Secret.Key}}
		container.Env = append(container.Env, corev1.EnvVar{Name: worker.SecretEnv, ValueFrom: source})
	}
}
