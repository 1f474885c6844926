//go:build e2e

package e2e

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func testManifest(name, spec string) string {
	const manifest = "{apiVersion: dns.spillway.dev/v1alpha1, kind: LoadTest, metadata: {name: %s}, spec: {%s}}"
	return fmt.Sprintf(manifest, name, spec)
}

func applyTest(t *testing.T, name, spec string) {
	t.Helper()
	apply(t, testManifest(name, spec))
	cleanUp(t, "loadtest/"+name)
}

func clusterReport(t *testing.T) {
	page := must(t, "", *program, "report", "loadtest/peak", "--namespace", namespace, "--html=-")
	if strings.Count(page, "<svg") != 7 || !strings.Contains(page, "116000 queries") ||
		!strings.Contains(page, "not near full CPU") {
		t.Errorf("want rates, latency and demand before and after, "+
			"the load, the verdict, and a word on the CPU; got\n%s", page)
	}
}

func fromPool(t *testing.T) {
	applyTest(t, "replay", "target: {pool: edge}, queries: {fromPool: {}}, "+
		"traffic: {maxQPS: 200, ramp: 0s, hold: 3s, arrivals: Poisson, warmUp: {duration: 2s, qps: 200}}")
	test := complete(t, "replay")
	// A name that the pool had not seen would be outside its zone, and refused.
	if r := test.Status.Result; r.Sent < 500 || r.Sent > 700 || r.Rcodes["NOERROR"] != r.Answered || r.Answered == 0 {
		t.Errorf("want about 600 sent, and only NOERROR; got %+v", r)
	}
	public := kubectl(t, "get", "configmap/"+test.Status.Run+"-plan", "loadtest/replay", "--output=yaml")
	if strings.Contains(public, "n1.shop.example") {
		t.Errorf("a name that clients asked for shows in\n%s", public)
	}
}

// createQueryVolume makes the claim "queries", whose file list.gz has one bad line and then 150 queries.
func createQueryVolume(t *testing.T) {
	var file bytes.Buffer
	zipper := gzip.NewWriter(&file)
	_, _ = zipper.Write([]byte("bad\n" + strings.Repeat("n1.shop.example A\n", 150)))
	dir := t.TempDir()
	path := filepath.Join(dir, "list.gz")
	if zipper.Close() != nil || os.Chmod(dir, 0o755) != nil || os.WriteFile(path, file.Bytes(), 0o644) != nil {
		t.Fatal("cannot write the query file")
	}
	const claim = "storageClassName: '', accessModes: [ReadOnlyMany]"
	apply(t, fmt.Sprintf("{apiVersion: v1, kind: PersistentVolume, metadata: {name: %s}, "+
		"spec: {%s, capacity: {storage: 1Mi}, hostPath: {path: %q}}}", namespace, claim, dir))
	t.Cleanup(func() {
		kubectl(t, "delete", "persistentvolumeclaim/queries", "persistentvolume/"+namespace, "--wait=false")
	})
	apply(t, fmt.Sprintf("{apiVersion: v1, kind: PersistentVolumeClaim, metadata: {name: queries}, "+
		"spec: {%s, volumeName: %s, resources: {requests: {storage: 1Mi}}}}", claim, namespace))
}

func volumeAndSecret(t *testing.T) {
	needNode(t)
	const secret = "b25seSB0aGUgd29ya2VycyBrbm93"
	createQueryVolume(t)
	applyTest(t, "signed", "target: {pool: edge}, workers: 2, transport: {protocol: TCP}, "+
		"traffic: {maxQPS: 100, ramp: 0s, hold: 5s}, "+
		"queries: {volume: {claimName: queries, path: list.gz}, once: true}, "+
		"client: {tsig: {name: key.test, secret: {name: key}}}")
	eventually(t, "the test says that the Secret is missing", func() bool {
		return strings.Contains(kubectl(t, "get", "loadtest/signed", "--output=wide"), `secret "key" not found`)
	})
	kubectl(t, "create", "secret", "generic", "key", "--from-literal=secret="+secret)
	test := complete(t, "signed")
	caveats := fmt.Sprint(test.Status.Result.Caveats)
	hasCaveats := strings.Contains(caveats, "the query file ran out") && strings.Contains(caveats, "line 1")
	if r := test.Status.Result; r.Sent != 150 || r.Answered != 150 || !hasCaveats {
		t.Errorf("want the file's 150 queries answered, and a word on its end and its bad line; got %+v", r)
	}
	everything := kubectl(t, "get", "loadtests,jobs,pods,configmaps,events", "--output=yaml") +
		kubectl(t, "logs", "job/"+test.Status.Run) +
		inOperatorNamespace(t, "logs", operator, "--tail=-1")
	if strings.Contains(everything, secret) {
		t.Error("the TSIG secret shows outside its Secret")
	}
}

func stubClients(t *testing.T) {
	kubectl(t, "apply", "--filename=../../config/samples/stub-clients.yaml")
	cleanUp(t, "--filename=../../config/samples/stub-clients.yaml")
	s := complete(t, "apps").Status
	// Three search domains and then the name itself, each for A and AAAA, make eight packets.
	l := s.Result.Lookups
	if l == nil || l.Started != 14000 || l.Stalled < 140 || l.PacketsPerLookup <= 8 ||
		len(l.Clients) != 3 || s.Verdict != "Failed" {
		t.Fatalf("want 14000 lookups of over 8 packets, some stalled; got %s, %+v", s.Verdict, l)
	}
	const cost = "a spill costs glibc 5s, musl 2.5s, go 5s"
	if s.Recommendation == nil || !strings.Contains(s.Recommendation.Reason, cost) {
		t.Errorf("want the cost of a spill; got %+v in %+v", s.Recommendation, s.Conditions)
	}
}
