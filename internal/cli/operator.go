package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-logr/logr"
	"github.com/spf13/cobra"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/tools/clientcmd"
	"k8s.io/klog/v2"
	"sigs.k8s.io/controller-runtime/pkg/healthz"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"

	"github.com/spillway-dns/spillway/controllers"
	"github.com/spillway-dns/spillway/internal/daemon"
)

func operatorCommand() *cobra.Command {
	var options controllers.Options
	settings := manager.Options{LeaderElectionID: "spillway.dns.spillway.dev", LeaderElectionReleaseOnCancel: true}
	rules := clientcmd.NewDefaultClientConfigLoadingRules()
	c := &cobra.Command{
		Use:   "operator",
		Short: "Run the controllers for ResolverPools and LoadTests",
		Args:  cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			log.SetLogger(logr.FromSlogHandler(logger(c).Handler()))
			klog.SetLogger(log.Log)
			daemon.LimitGarbage(operatorGarbage)
			return runOperator(c.Context(), rules, settings, options)
		},
	}
	flags := c.Flags()
	flags.StringVar(&rules.ExplicitPath, "kubeconfig", "",
		"a kubeconfig `file` (default $KUBECONFIG, ~/.kube/config, or the pod's own account)")
	flags.BoolVar(&settings.LeaderElection, "leader-elect", true,
		"hold a Lease in the operator's namespace, so that only one replica acts")
	flags.StringVar(&settings.HealthProbeBindAddress, "health-probe-bind-address", ":8081",
		"where to serve /healthz and /readyz; 0 is off")
	flags.StringVar(&settings.Metrics.BindAddress, "metrics-bind-address", ":8080",
		"where to serve the operator's metrics; 0 is off")
	flags.StringVar(&options.Image, "image", "", "the image of resolver, upstream and worker pods")
	flags.Var(value(&options.ImagePullPolicy, "policy", string(corev1.PullIfNotPresent), parsePullPolicy),
		"image-pull-policy", "their pull policy")
	flags.StringSliceVar(&options.ImagePullSecrets, "image-pull-secret", nil,
		"a pull Secret for them, in each pool's and test's namespace")
	flags.Var(rangesValue(&options.AllowedTargets), "allow-target", "addresses that any test may aim at")
	flags.StringSliceVar(&options.AllowedTargetNamespaces, "allow-target-namespace", nil,
		"a namespace whose Services any test may aim at")
	flags.StringSliceVar(&options.AllowedGitHosts, "allow-git-host", nil,
		"a `host` that pools may commit to, such as git.example or *.git.example:22")
	flags.StringSliceVar(&options.Namespaces, "watch-namespace", nil,
		"a `namespace` whose pools and tests are served (default all)")
	flags.IntVar(&options.MaxQPS, "max-qps", 200_000, "the cap on a test's rate")
	flags.IntVar(&options.MaxWorkers, "max-workers", 32, "the cap on a test's workers")
	flags.Var(durationValue(&options.MaxDuration, "1h"), "max-duration", "the cap on a test's ramp and hold together")
	_ = c.MarkFlagRequired("image") // it fails only for an unknown flag
	return c
}

// runOperator runs the controllers until ctx ends.
func runOperator(
	ctx context.Context, rules clientcmd.ClientConfigLoader, settings manager.Options, options controllers.Options,
) error {
	kubeconfig := clientcmd.NewNonInteractiveDeferredLoadingClientConfig(rules, &clientcmd.ConfigOverrides{})
	config, err := kubeconfig.ClientConfig()
	if err != nil {
		return fmt.Errorf("find the cluster: %w", err)
	}
	settings.LeaderElectionNamespace, _, err = kubeconfig.Namespace()
	if err != nil {
		return fmt.Errorf("find the cluster: %w", err)
	}
	config.QPS = -1 // the API server's own priority and fairness sets the pace
	m, err := controllers.NewManager(config, settings, options)
	if err != nil {
		return err
	}
	err = errors.Join(m.AddHealthzCheck("ping", healthz.Ping), m.AddReadyzCheck("ping", healthz.Ping))
	if err != nil {
		return err
	}
	return m.Start(ctx)
}

func parsePullPolicy(text string) (corev1.PullPolicy, error) {
	switch policy := corev1.PullPolicy(text); policy {
	case corev1.PullAlways, corev1.PullIfNotPresent, corev1.PullNever:
		return policy, nil
	default:
		return "", errors.New("the policies are Always, IfNotPresent and Never")
	}
}
