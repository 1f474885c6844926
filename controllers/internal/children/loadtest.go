package children

import (
	"cmp"
	"fmt"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/decide"
	"github.com/spillway-dns/spillway/internal/record"
	"github.com/spillway-dns/spillway/internal/spec/translate"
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
	return &corev1.ConfigMap{ObjectMeta: t.meta(""), BinaryData: map[string][]byte{record.Key: data}}
}

// Questions holds what a pool's clients have asked, which is no business of those who can read
// ConfigMaps. All the trials of a run share it.
func Questions(test *v1alpha1.LoadTest, questions []byte) *corev1.Secret {
	return &corev1.Secret{ObjectMeta: Trial{Test: test}.meta("-questions"), Immutable: new(true), Data: map[string][]byte{worker.QueriesFile: questions}}
}

// CopyName is that of the pool that the trial may have to itself.
func (t Trial) CopyName() string { return t.Name() + "-c" }

// Copy is a pool like the given one that has values of its own, no way in from outside, and no say in Git.
func (t Trial) Copy(pool *v1alpha1.ResolverPool, values v1alpha1.TunedValues) *v1alpha1.ResolverPool {
	spec := decide.WithValues(*pool.Spec.DeepCopy(), values)
	spec.Service, spec.Tuning.Git, spec.Tuning.Live = v1alpha1.Service{}, nil, nil
	if spec.Replicas == nil {
		spec.Replicas = new(pool.Status.ReadyReplicas)
	}
	meta := t.meta("")
	meta.Name = t.CopyName()
	return &v1alpha1.ResolverPool{ObjectMeta: meta, Spec: spec}
}

// Job runs the workers, each exactly once. queriesKey is the key in the test's ConfigMap of queries, if it has one.
func (t Trial) Job(image Image, queriesKey string) (*batchv1.Job, error) {
	test, plan := t.Test, translate.Plan(t.Test)
	cost, _ := plan.Cost() // the controller has checked it
	sources := []corev1.VolumeProjection{
		{ConfigMap: &corev1.ConfigMapProjection{LocalObjectReference: corev1.LocalObjectReference{Name: t.Plan(nil).Name}}},
		annotationFile(StartAnnotation, worker.StartFile),
	}
	if ref := test.Spec.Queries.ConfigMap; ref != nil {
		sources = append(sources, corev1.VolumeProjection{ConfigMap: &corev1.ConfigMapProjection{
			LocalObjectReference: corev1.LocalObjectReference{Name: ref.Name}, Items: []corev1.KeyToPath{{Key: queriesKey, Path: worker.QueriesFile}},
		}})
	}
	if plan.Weighted {
		sources = append(sources, corev1.VolumeProjection{Secret: &corev1.SecretProjection{
			LocalObjectReference: corev1.LocalObjectReference{Name: Questions(test, nil).Name},
		}})
	}

	resources, err := requirements(test.Spec.Pod.Resources, plan.Memory()>>20<<20)
	if err != nil {
		return nil, err
	}
	pod := podSpec(image, corev1.Container{
		Name:      string(Worker),
		Args:      []string{"worker", "--dir=" + mountPath},
		Resources: resources,
	}, sources...)
	pod.RestartPolicy, pod.TerminationGracePeriodSeconds = corev1.RestartPolicyNever, new(int64(5))
	addInputs(&pod, test.Spec)

	return &batchv1.Job{ObjectMeta: t.meta(""), Spec: batchv1.JobSpec{
		CompletionMode: new(batchv1.IndexedCompletion), Completions: &test.Spec.Workers, Parallelism: &test.Spec.Workers,
		BackoffLimit:          new(int32(0)),
		ActiveDeadlineSeconds: new(int64((translate.Duration(test.Spec.StartTimeout) + deadlineSlack + plan.WarmUp.Duration() + plan.Duration() + cost.Wait).Seconds())),
		Template:              template(t.Selector(), pod, test.Spec.Pod),
	}}, nil
}

// addInputs gives the worker what the operator never reads.
func addInputs(pod *corev1.PodSpec, spec v1alpha1.LoadTestSpec) {
	container := &pod.Containers[0]
	if v := spec.Queries.Volume; v != nil {
		claim := &corev1.PersistentVolumeClaimVolumeSource{ClaimName: v.ClaimName, ReadOnly: true}
		pod.Volumes = append(pod.Volumes, corev1.Volume{Name: "queries", VolumeSource: corev1.VolumeSource{PersistentVolumeClaim: claim}})
		container.VolumeMounts = append(container.VolumeMounts, corev1.VolumeMount{Name: "queries", MountPath: VolumePath, ReadOnly: true})
	}
	// A variable and not a file: only then does the pod's status say that the Secret is missing.
	if key := spec.Client.TSIG; key != nil {
		secret := &corev1.SecretKeySelector{LocalObjectReference: corev1.LocalObjectReference{Name: key.Secret.Name}, Key: key.Secret.Key}
		container.Env = append(container.Env, corev1.EnvVar{Name: worker.SecretEnv, ValueFrom: &corev1.EnvVarSource{SecretKeyRef: secret}})
	}
}
