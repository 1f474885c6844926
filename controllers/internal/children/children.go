// Package children builds the objects that pools and tests own. It needs no client.
package children

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation"
)

// The labels of every child. The operator watches only objects with ManagedByLabel set to Manager.
const (
	ManagedByLabel = "app.kubernetes.io/managed-by"
	Manager        = "spillway"
	// OwnerLabel holds Owner of the name of the pool or test.
	OwnerLabel = "dns.spillway.dev/owner"

	nameLabel      = "app.kubernetes.io/name"
	componentLabel = "app.kubernetes.io/component"
	instanceLabel  = "app.kubernetes.io/instance"
)

// Component is the part that a child plays. It also names its pods' one container.
type Component string

// The components.
const (
	Resolver Component = "resolver"
	Upstream Component = "upstream"
	Worker   Component = "worker"
)

// Image is what every pod runs.
type Image struct {
	Reference   string
	PullPolicy  corev1.PullPolicy
	PullSecrets []string
}

// Selector matches a component's children of the named pool or test.
func Selector(component Component, owner string) map[string]string {
	return map[string]string{ManagedByLabel: Manager, componentLabel: string(component), OwnerLabel: Owner(owner)}
}

// Owner is a pool's or test's name as it fits a label.
func Owner(owner string) string { return name(owner, "") }

// ComponentOf is the part that a child plays.
func ComponentOf(child metav1.Object) Component { return Component(child.GetLabels()[componentLabel]) }

// podSelector matches the pods of the one Deployment or Job called instance.
func podSelector(component Component, owner, instance string) map[string]string {
	labels := Selector(component, owner)
	labels[nameLabel] = "spillway"
	labels[instanceLabel] = instance
	return labels
}

func objectMeta(owner metav1.Object, component Component, instance, suffix string) metav1.ObjectMeta {
	return metav1.ObjectMeta{
		Namespace: owner.GetNamespace(),
		Name:      instance + suffix,
		Labels:    podSelector(component, owner.GetName(), instance),
	}
}

// name is owner+suffix if any kind of child may be called that. Otherwise owner is cut down to
// what is allowed, and a hash keeps it apart from others.
func name(owner, suffix string) string {
	const longest = validation.DNS1035LabelMaxLength
	if len(owner+suffix) <= longest && len(validation.IsDNS1035Label(owner)) == 0 {
		return owner + suffix
	}
	suffix = "-" + hash(owner) + suffix
	stem := strings.ReplaceAll(owner, ".", "-")
	if stem[0] < 'a' {
		stem = "n" + stem
	}
	return strings.TrimRight(stem[:min(len(stem), longest-len(suffix))], "-") + suffix
}

func hash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:4])
}
