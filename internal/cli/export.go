package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/textfile"
	"github.com/spillway-dns/spillway/internal/gitops/export"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

const maxExportSource = 16 << 20

// poolReference is a ResolverPool as kubectl names one.
var poolReference = regexp.MustCompile(`^(?i:(?:resolver)?pools?(?:\.dns\.spillway\.dev)?)/([^/]+)$`)

func exportCommand() *cobra.Command {
	var cluster clusterFlags
	var targets exportTargets
	var render func([]export.Advice) ([]byte, error)
	var pool string
	c := &cobra.Command{
		Use:   "export resolverpool/NAME|loadtest/NAME|FILE",
		Short: "Write a recommendation into your manifests, or print it as a patch",
		Long: "Write a recommendation into your manifests, or print it as a patch.\n\n" +
			"A FILE is from spillway run -o json, or kubectl's JSON or YAML; - is standard input.\n" +
			"Files are edited in place, and only the tuned values change. The flags that name them may be repeated.",
		Example: "  spillway export resolverpool/edge --into pool.yaml\n" +
			"  spillway export resolverpool/edge --into pool.yaml --check\n" +
			"  spillway run -f pool.yaml -f test.yaml -o json | spillway export - -o helm",
		Args: cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			if err := targets.validate(c.Flags().Changed("output")); err != nil {
				return err
			}
			source, err := readExportSource(c, &cluster, args[0])
			if err != nil {
				return err
			}
			advice, warnings, err := source.Advice(pool)
			if err != nil {
				return fmt.Errorf("%s: %w", inputName(args[0]), err)
			}
			for _, warning := range warnings {
				_, _ = fmt.Fprintln(c.ErrOrStderr(), "warning:", warning)
			}
			if !targets.empty() {
				return targets.update(c.OutOrStdout(), advice)
			}
			text, err := render(advice)
			if err != nil {
				return err
			}
			_, err = c.OutOrStdout().Write(text)
			return err
		},
	}
	c.Flags().VarP(value(&render, "format", "kustomize", exportFormat), "output", "o",
		"what to print if no file is edited: kustomize (a patch) or helm (values)")
	c.Flags().StringVar(&pool, "pool", "", "export only the pool with this `name`")
	targets.register(c)
	cluster.register(c)
	c.Flags().Lookup("namespace").Usage = "the pool's or test's namespace"
	return c
}

func exportFormat(name string) (func([]export.Advice) ([]byte, error), error) {
	switch name {
	case "helm":
		return export.HelmValues, nil
	case "kustomize":
		return kustomizePatches, nil
	}
	return nil, errors.New("the formats are kustomize and helm")
}

func kustomizePatches(advice []export.Advice) ([]byte, error) {
	var patches [][]byte
	for _, a := range advice {
		patch, err := a.Patch()
		if err != nil {
			return nil, err
		}
		patches = append(patches, patch)
	}
	return bytes.Join(patches, []byte("---\n")), nil
}

// inputName is what messages call a file argument.
func inputName(argument string) string {
	if argument == "-" {
		return "standard input"
	}
	return argument
}

// readExportSource prefers a file to an object of the same name, as spillway report does.
func readExportSource(c *cobra.Command, cluster *clusterFlags, argument string) (export.Source, error) {
	text, err := readExportFile(c, argument)
	isTest := testReference.MatchString(argument)
	isObject := isTest || poolReference.MatchString(argument)
	switch {
	case err != nil && isObject:
		_, name, _ := strings.Cut(argument, "/")
		return fetchExportSource(c.Context(), cluster, name, isTest)
	case errors.Is(err, fs.ErrNotExist):
		const hint = "for an object on the cluster, write resolverpool/NAME or loadtest/NAME"
		return export.Source{}, fmt.Errorf("%w; %s", err, hint)
	case err != nil:
		return export.Source{}, err
	}
	source, err := export.ParseSource(text)
	if err != nil {
		return export.Source{}, fmt.Errorf("%s: %w", inputName(argument), err)
	}
	return source, nil
}

func readExportFile(c *cobra.Command, argument string) ([]byte, error) {
	if argument != "-" {
		return textfile.ReadFile(argument, maxExportSource)
	}
	text, err := textfile.Read(c.InOrStdin(), maxExportSource)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", inputName(argument), err)
	}
	return text, nil
}

func fetchExportSource(ctx context.Context, flags *clusterFlags, name string, isTest bool) (export.Source, error) {
	var source export.Source
	cluster, namespace, err := flags.connect()
	if err != nil {
		return source, err
	}
	if isTest {
		var test v1alpha1.LoadTest
		if err := cluster.Get(ctx, client.ObjectKey{Namespace: namespace, Name: name}, &test); err != nil {
			return source, fmt.Errorf("in namespace %s: %w", namespace, err)
		}
		source.Tests = append(source.Tests, test)
		name = translate.TunedPool(&test)
		if test.Status.Recommendation == nil {
			return source, nil
		}
	}
	var pool v1alpha1.ResolverPool
	if err := cluster.Get(ctx, client.ObjectKey{Namespace: namespace, Name: name}, &pool); err != nil {
		if isTest && client.IgnoreNotFound(err) == nil {
			return source, nil
		}
		return source, fmt.Errorf("in namespace %s: %w", namespace, err)
	}
	if isTest {
		pool.Status.Recommendation = nil // it may be another test's
	}
	source.Pools = append(source.Pools, pool)
	return source, nil
}
