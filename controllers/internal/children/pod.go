package children

import (
	"fmt"
	"maps"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

const mountPath = "/etc/spillway"

// annotationFile shows a pod one of its own annotations.
func annotationFile(key, path string) corev1.VolumeProjection {
	field := &corev1.ObjectFieldSelector{FieldPath: "metadata.annotations['" + key + "']"}
	items := []corev1.DownwardAPIVolumeFile{{Path: path, FieldRef: field}}
	return corev1.VolumeProjection{DownwardAPI: &corev1.DownwardAPIProjection{Items: items}}
}

// configMapFiles shows a pod some keys of a ConfigMap, or else all of them.
func configMapFiles(name string, items ...corev1.KeyToPath) corev1.VolumeProjection {
	configMap := corev1.LocalObjectReference{Name: name}
	return corev1.VolumeProjection{ConfigMap: &corev1.ConfigMapProjection{LocalObjectReference: configMap, Items: items}}
}

// podSpec runs container under the restricted Pod Security level, and with no API token.
func podSpec(image Image, container corev1.Container, files ...corev1.VolumeProjection) corev1.PodSpec {
	container.Image = image.Reference
	container.ImagePullPolicy = image.PullPolicy
	container.TerminationMessagePolicy = corev1.TerminationMessageFallbackToLogsOnError
	container.SecurityContext = &corev1.SecurityContext{
		AllowPrivilegeEscalation: new(false),
		ReadOnlyRootFilesystem:   new(true),
		Capabilities:             &corev1.Capabilities{Drop: []corev1.Capability{"ALL"}},
	}
	spec := corev1.PodSpec{
		AutomountServiceAccountToken: new(false),
		EnableServiceLinks:           new(false),
		SecurityContext: &corev1.PodSecurityContext{
			RunAsNonRoot:   new(true), // the image names its user, which leaves OpenShift free to pick another
			SeccompProfile: &corev1.SeccompProfile{Type: corev1.SeccompProfileTypeRuntimeDefault},
		},
	}
	if len(files) > 0 {
		source := corev1.VolumeSource{Projected: &corev1.ProjectedVolumeSource{Sources: files}}
		spec.Volumes = []corev1.Volume{{Name: "spillway", VolumeSource: source}}
		container.VolumeMounts = []corev1.VolumeMount{{Name: "spillway", MountPath: mountPath, ReadOnly: true}}
	}
	for _, secret := range image.PullSecrets {
		spec.ImagePullSecrets = append(spec.ImagePullSecrets, corev1.LocalObjectReference{Name: secret})
	}
	spec.Containers = []corev1.Container{container}
	return spec
}

// requirements are for a container that can need so many bytes. By default there is no CPU limit:
// a throttled resolver drops queries, and a throttled generator measures itself.
func requirements(custom v1alpha1.Resources, need int64) (corev1.ResourceRequirements, error) {
	memory := *resource.NewQuantity(need, resource.BinarySI)
	r := corev1.ResourceRequirements{
		Requests: corev1.ResourceList{corev1.ResourceCPU: resource.MustParse("100m"), corev1.ResourceMemory: memory},
		Limits:   corev1.ResourceList{corev1.ResourceMemory: memory},
	}
	if limit := custom.Limits.CPU; limit != nil {
		r.Limits[corev1.ResourceCPU] = *limit
		if limit.Cmp(*r.Requests.Cpu()) < 0 {
			r.Requests[corev1.ResourceCPU] = *limit
		}
	}
	if request := custom.Requests.CPU; request != nil {
		r.Requests[corev1.ResourceCPU] = *request
	}
	if request := custom.Requests.Memory; request != nil {
		r.Requests[corev1.ResourceMemory] = *request
		if request.Cmp(memory) > 0 {
			r.Limits[corev1.ResourceMemory] = *request
		}
	}
	if limit := custom.Limits.Memory; limit != nil {
		r.Limits[corev1.ResourceMemory] = *limit
		if limit.Cmp(memory) < 0 {
			return r, fmt.Errorf("spec.pod.resources.limits.memory: %s is below the %s that these settings can need",
				limit, &memory)
		}
	}
	return r, nil
}

// template adds what the user may change to pods that selector matches. They prefer to spread over nodes.
func template(selector map[string]string, spec corev1.PodSpec, custom v1alpha1.Pod) corev1.PodTemplateSpec {
	custom = *custom.DeepCopy()
	labels := map[string]string{}
	maps.Copy(labels, custom.Labels)
	maps.Copy(labels, selector)

	spec.NodeSelector = custom.NodeSelector
	spec.Tolerations = custom.Tolerations
	spec.Affinity = custom.Affinity
	spec.PriorityClassName = custom.PriorityClassName
	for _, secret := range custom.ImagePullSecrets {
		if !slices.Contains(spec.ImagePullSecrets, secret) {
			spec.ImagePullSecrets = append(spec.ImagePullSecrets, secret)
		}
	}
	spec.TopologySpreadConstraints = custom.TopologySpreadConstraints
	if len(spec.TopologySpreadConstraints) == 0 {
		spec.TopologySpreadConstraints = []corev1.TopologySpreadConstraint{
			{MaxSkew: 1, TopologyKey: corev1.LabelHostname, WhenUnsatisfiable: corev1.ScheduleAnyway},
		}
	}
	for i := range spec.TopologySpreadConstraints {
		if c := &spec.TopologySpreadConstraints[i]; c.LabelSelector == nil {
			c.LabelSelector = &metav1.LabelSelector{MatchLabels: selector}
		}
	}
	return corev1.PodTemplateSpec{ObjectMeta: metav1.ObjectMeta{Labels: labels}, Spec: spec}
}
