package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"time"

	"github.com/spf13/cobra"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/report"
	"github.com/spillway-dns/spillway/internal/trial"
)

const defaultPage = "spillway-report.html"

// testReference is a LoadTest as kubectl names one.
var testReference = regexp.MustCompile(`^(?i:lt|loadtests?(?:\.dns\.spillway\.dev)?)/([^/]+)$`)

func reportFlags(c *cobra.Command, files *report.Files, page string) {
	c.Flags().StringVar(&files.HTML, "html", page, "write a report to this `file`")
	c.Flags().StringVar(&files.Saved, "save", "", "write the full results to this `file`, for spillway report")
}

// writeReport says where the page is.
func writeReport(c *cobra.Command, files report.Files, tests []report.Test) error {
	files.Stdout = c.OutOrStdout()
	err := files.Write(tests)
	if err == nil && files.HTML != "" && files.HTML != "-" {
		_, _ = fmt.Fprintln(c.ErrOrStderr(), "The report is in", files.HTML)
	}
	return err
}

func reportCommand() *cobra.Command {
	var files report.Files
	var compare bool
	var cluster clusterFlags
	c := &cobra.Command{
		Use:   "report loadtest/NAME|FILE...",
		Short: "Write results as one page that opens offline",
		Long: "Write results as one page that opens offline.\n\n" +
			"A FILE is from --save, a run's record, LoadTests in JSON or YAML, " +
			"or resperf's plot file; - is standard input.",
		Example: "  spillway report loadtest/peak\n" +
			"  spillway report --compare old.gnuplot new.gnuplot --html upgrade.html",
		Args: cobra.MinimumNArgs(1),
		RunE: func(c *cobra.Command, sources []string) error {
			var tests []report.Test
			for _, source := range sources {
				found, err := readResults(c, &cluster, source, files)
				if err != nil {
					return err
				}
				tests = append(tests, found...)
			}
			if compare {
				if len(tests) != 2 {
					return fmt.Errorf("--compare takes two tests, and there are %d", len(tests))
				}
				tests = []report.Test{report.Compare(tests[0], tests[1])}
			}
			return writeReport(c, files, tests)
		},
	}
	reportFlags(c, &files, defaultPage)
	c.Flags().BoolVar(&compare, "compare", false, "show two tests side by side, as before and after")
	cluster.register(c)
	return c
}

func readResults(c *cobra.Command, cluster *clusterFlags, source string, outputs report.Files) ([]report.Test, error) {
	if source == "-" {
		return report.Read("standard input", c.InOrStdin())
	}
	file, err := os.Open(source)
	if reference := testReference.FindStringSubmatch(source); err != nil && reference != nil {
		test, err := cluster.fetch(c.Context(), reference[1], c.ErrOrStderr())
		return []report.Test{test}, err
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w; for a test on the cluster, write loadtest/NAME", err)
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	input, _ := file.Stat()
	for _, name := range []string{outputs.HTML, outputs.Saved} {
		if output, err := os.Stat(name); err == nil && os.SameFile(input, output) {
			return nil, fmt.Errorf("%s would be overwritten: name another file to write", source)
		}
	}
	return report.Read(source, file)
}

// clusterFlags finds a cluster as kubectl does.
type clusterFlags struct {
	kubeconfig string
	overrides  clientcmd.ConfigOverrides
}

func (f *clusterFlags) register(c *cobra.Command) {
	c.Flags().StringVar(&f.kubeconfig, "kubeconfig", "", "the kubeconfig `file`")
	c.Flags().StringVar(&f.overrides.CurrentContext, "context", "", "the kubeconfig's context")
	c.Flags().StringVarP(&f.overrides.Context.Namespace, "namespace", "n", "", "the test's namespace")
}

func (f *clusterFlags) connect() (_ client.Client, namespace string, err error) {
	rules := clientcmd.NewDefaultClientConfigLoadingRules()
	rules.ExplicitPath = f.kubeconfig
	loader := clientcmd.NewNonInteractiveDeferredLoadingClientConfig(rules, &f.overrides)
	config, err := loader.ClientConfig()
	if clientcmd.IsEmptyConfig(err) {
		return nil, "", errors.New("there is no kubeconfig: set KUBECONFIG or --kubeconfig")
	}
	if err != nil {
		return nil, "", err
	}
	config.Timeout = 30 * time.Second
	scheme := runtime.NewScheme()
	namespace, _, err = loader.Namespace()
	if err := errors.Join(err, corev1.AddToScheme(scheme), v1alpha1.AddToScheme(scheme)); err != nil {
		return nil, "", err
	}
	cluster, err := client.New(config, client.Options{Scheme: scheme})
	return cluster, namespace, err
}

// fetch makes do with a test's status if its record cannot be had, and says so.
func (f *clusterFlags) fetch(ctx context.Context, name string, warnings io.Writer) (report.Test, error) {
	cluster, namespace, err := f.connect()
	if err != nil {
		return report.Test{}, err
	}
	object := new(v1alpha1.LoadTest)
	if err := cluster.Get(ctx, client.ObjectKey{Namespace: namespace, Name: name}, object); err != nil {
		return report.Test{}, fmt.Errorf("in namespace %s: %w", namespace, err)
	}
	if object.Status.Verdict == "" || object.Status.ObservedGeneration != object.Generation {
		return report.Test{}, fmt.Errorf("LoadTest %q has not ended; wait for its condition Complete", name)
	}
	test := report.FromStatus(object)
	for i := range test.Runs {
		runName := object.Status.Run
		if i > 0 {
			runName = object.Status.Verification.Run
		}
		record, err := fetchRecord(ctx, cluster, client.ObjectKey{Namespace: namespace, Name: runName})
		if err != nil {
			const warning = "warning: the report has no charts of run %s, as its full result cannot be read: %v\n"
			_, _ = fmt.Fprintf(warnings, warning, runName, err)
			continue
		}
		if record.Outcome != nil {
			shown := test.Runs[i].Outcome // the status has the recommendation as verification left it
			record.Outcome.Recommendation = shown.Recommendation
			record.Outcome.Proof = shown.Proof
			test.Runs[i] = report.Run{Outcome: record.Outcome, Result: record.Result}
		}
	}
	return test, nil
}

// fetchRecord reads the record of a run from its ConfigMap.
func fetchRecord(ctx context.Context, cluster client.Client, key client.ObjectKey) (trial.Record, error) {
	stored := new(corev1.ConfigMap)
	if err := cluster.Get(ctx, key, stored); err != nil {
		return trial.Record{}, err
	}
	return trial.DecodeRecord(stored.BinaryData[trial.RecordKey])
}
