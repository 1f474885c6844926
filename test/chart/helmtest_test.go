package chart

import (
	"encoding/json"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/trial"
	"github.com/spillway-dns/spillway/test/internal/sandbox"
)

// Here the test gives the verdict and plays the kubelet. The pod's command and its rights are real.
func TestHelmTestGoesByTheVerdict(t *testing.T) {
	sh := sandbox.New(t).WithCluster()
	sh.Restricted("system", "dns")
	sh.Run("helm install spillway charts/spillway -n system --set 'watchNamespaces={dns}'")
	sh.Await("kubectl get resolverpools,loadtests")

	for _, verdict := range []v1alpha1.Verdict{v1alpha1.VerdictFailed, v1alpha1.VerdictPassed} {
		t.Run(string(verdict), func(t *testing.T) {
			sh := sh.For(t)
			done := make(chan error, 1)
			go func() {
				_, err := sh.Try("helm test spillway -n system >helm.log 2>&1")
				done <- err
			}()
			sh.Await("cat helm.log; kubectl get -n system pod/spillway-test -o jsonpath={.status.phase} | grep Pending")

			test := sandbox.Get[v1alpha1.LoadTest](sh, "-n dns loadtest/spillway-test")
			sh.Run("kubectl get -n dns resolverpool " + test.Spec.Target.Pool)
			test.Status.ObservedGeneration = test.Generation
			why := condition.Finding{Reason: string(verdict), Message: "so it did"}
			trial.Outcomes{{Verdict: verdict, Why: why, Tuning: why, Ended: metav1.Now()}}.Show(&test, "")
			status, err := json.Marshal(test)
			if err != nil {
				t.Fatal(err)
			}
			sh.Run("kubectl replace --subresource status -f - <<<" + sandbox.Quote(string(status)))

			pod := sandbox.Get[corev1.Pod](sh, "-n system pod/spillway-test").Spec
			phase := corev1.PodSucceeded
			line := "spillway " + sandbox.Quote(pod.Containers[0].Args...)
			log, err := sh.As("system", pod.ServiceAccountName).Try(line)
			if err != nil {
				phase = corev1.PodFailed
			}
			patch := `{"status":{"phase":"` + string(phase) + `"}}`
			sh.Run("kubectl patch -n system pod/spillway-test --subresource status -p " + sandbox.Quote(patch))
			err = <-done
			wantSuccess := verdict == v1alpha1.VerdictPassed
			if (err == nil) != wantSuccess || !strings.Contains(log, string(verdict)+": so it did") {
				t.Errorf("helm ended with %v:\n%s\nthe pod logged:\n%s", err, sh.Read("helm.log"), log)
			}
			sh.Expect("kubectl get -A resolverpools,loadtests -o name", "")
		})
	}
}
