package chart

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/spillway-dns/spillway/test/internal/sandbox"
)

// peer is a pod, as a NetworkPolicy sees it.
type peer struct {
	namespace string
	labels    labels.Set
	ports     []corev1.ContainerPort
}

// checkPolicies works out who may reach which port of the operator, and of the pods that it makes for
// the pool dns/edge if they were in poolNamespace. No network plugin enforces anything here.
func checkPolicies(t *testing.T, sh sandbox.Shell, operatorNamespace, poolNamespace string) {
	t.Helper()
	peers := map[string]peer{
		"prometheus": {namespace: "monitoring"},
		"neighbour":  {namespace: poolNamespace},
		"stranger":   {namespace: "shop"},
	}
	for _, d := range sandbox.Get[appsv1.DeploymentList](sh, "deployments -A").Items {
		p := peer{poolNamespace, d.Spec.Template.Labels, d.Spec.Template.Spec.Containers[0].Ports}
		if d.Namespace == operatorNamespace {
			p.namespace = operatorNamespace
		}
		peers[p.labels["app.kubernetes.io/component"]] = p
	}
	policies := sandbox.Get[networkingv1.NetworkPolicyList](sh, "networkpolicies -A").Items

	var got []string
	for to, server := range peers {
		for _, port := range server.ports {
			var clients []string
			for from, client := range peers {
				if admits(t, policies, client, server, port) {
					clients = append(clients, from)
				}
			}
			slices.Sort(clients)
			got = append(got, fmt.Sprint(to, " ", port.Name, ": ", strings.Join(clients, " ")))
		}
	}
	slices.Sort(got)
	const everyone = "neighbour operator prometheus resolver stranger upstream"
	want := []string{
		"operator health: ", // the kubelet's probes are always let in
		"operator metrics: prometheus",
		"resolver dns-tcp: " + everyone,
		"resolver dns: " + everyone,
		"resolver metrics: operator prometheus",
		"upstream dns-tcp: resolver upstream",
		"upstream dns: resolver upstream",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func admits(t *testing.T, policies []networkingv1.NetworkPolicy, client, server peer, port corev1.ContainerPort) bool {
	matches := func(s *metav1.LabelSelector, set labels.Set) bool {
		selector, err := metav1.LabelSelectorAsSelector(s)
		if err != nil {
			t.Fatal(err)
		}
		return s == nil || selector.Matches(set)
	}
	isPort := func(p networkingv1.NetworkPolicyPort) bool {
		return p.Port.IntVal == port.ContainerPort && *p.Protocol == port.Protocol
	}
	isClient := func(p networkingv1.NetworkPolicyPeer) bool {
		if p.NamespaceSelector == nil && client.namespace != server.namespace {
			return false
		}
		namespaceLabels := labels.Set{corev1.LabelMetadataName: client.namespace}
		return matches(p.NamespaceSelector, namespaceLabels) && matches(p.PodSelector, client.labels)
	}
	isolated := false
	for _, policy := range policies {
		if policy.Namespace != server.namespace || !matches(&policy.Spec.PodSelector, server.labels) {
			continue
		}
		isolated = true
		for _, rule := range policy.Spec.Ingress {
			coversPort := len(rule.Ports) == 0 || slices.ContainsFunc(rule.Ports, isPort)
			coversClient := len(rule.From) == 0 || slices.ContainsFunc(rule.From, isClient)
			if coversPort && coversClient {
				return true
			}
		}
	}
	return !isolated
}
