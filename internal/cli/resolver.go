package cli

import (
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spillway-dns/spillway/internal/daemon"
	"github.com/spillway-dns/spillway/internal/daemon/configfile"
	"github.com/spillway-dns/spillway/internal/dns/dnsname"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/resolver"
)

// resolverFlags holds what was given on the command line, which wins over the config file.
type resolverFlags struct {
	set       *pflag.FlagSet
	file      string
	upstreams []string
	given     resolver.Config
}

func resolverCommand() *cobra.Command {
	var options daemon.Options
	f := &resolverFlags{given: resolver.DefaultConfig()}
	f.given.AllowFrom = nil
	c := &cobra.Command{
		Use:   "resolver",
		Short: "Run a caching resolver that coalesces identical queries",
		Long: "Run a caching resolver that coalesces identical queries.\n\n" +
			"Flags win over the config file. The file is reloaded when it changes and on SIGHUP; the cache stays.",
		Example: "  spillway resolver --listen 127.0.0.1:5300 --upstream 127.0.0.1:5301",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			hangups := make(chan os.Signal, 1)
			signal.Notify(hangups, syscall.SIGHUP)
			defer signal.Stop(hangups)
			options.Load = f.load
			options.Watch = f.file
			options.Applied = daemon.TuneRuntime
			options.Logger = logger(c)
			d, err := daemon.Start(options)
			if err != nil {
				return err
			}
			return d.Run(c.Context(), hangups)
		},
	}
	f.set = c.Flags()
	f.set.Var(listenValue(&options.Listen, "127.0.0.1:5300"), "listen",
		"where to serve DNS, over UDP and TCP; :PORT is every address")
	f.set.Var(listenValue(&options.Admin, ""), "admin",
		"where to serve /metrics, /stats, /healthz and /readyz (default off)")
	f.set.StringVar(&options.QuestionsLock, "questions-lock", "",
		"a `file` with the SHA-256, in hex, of the token that may read /questions (default nobody)")
	f.set.Var(durationValue(&options.Drain, "2s"), "drain", "how long to go on answering after SIGTERM")
	f.set.StringVar(&f.file, "config", "", "a config `file`")
	f.set.StringSliceVar(&f.upstreams, "upstream", nil,
		"an upstream, as [ZONE=][udp://|tcp://|tls://]IP[:PORT][#NAME]; repeat it for more")
	limits := &f.given.Limits
	cache := &f.given.Cache
	f.set.IntVar(&limits.ClientsPerQuery, "clients-per-query", limits.ClientsPerQuery,
		"clients that may wait on one fetch at first; 0 never spills")
	f.set.IntVar(&limits.MaxClientsPerQuery, "max-clients-per-query", limits.MaxClientsPerQuery,
		"how far that limit may climb; 0 has no ceiling")
	f.set.IntVar(&limits.RecursiveClients, "recursive-clients", limits.RecursiveClients,
		"the bound on all waiting clients")
	f.set.IntVar(&limits.TCPClients, "tcp-clients", limits.TCPClients, "the bound on TCP connections")
	f.set.Var(value(&cache.Memory, "size", "128Mi", units.ParseBytes), "cache-memory", "the cache's bound")
	f.set.Var(durationValue(&cache.ServeStale, "0s"), "serve-stale",
		"how long past its TTL an answer may stand in for a failed or slow fetch")
	f.set.Var(rangesValue(&f.given.AllowFrom), "allow-from",
		"the clients to serve (default loopback and the private ranges)")
	return c
}

func (f *resolverFlags) load() (config resolver.Config, err error) {
	config = resolver.DefaultConfig()
	if f.file != "" {
		if config, err = configfile.Read(f.file); err != nil {
			return config, err
		}
	}
	overrides := map[string]func(){
		"upstream":              func() { config.Upstreams = groupByZone(f.upstreams) },
		"clients-per-query":     func() { config.Limits.ClientsPerQuery = f.given.Limits.ClientsPerQuery },
		"max-clients-per-query": func() { config.Limits.MaxClientsPerQuery = f.given.Limits.MaxClientsPerQuery },
		"recursive-clients":     func() { config.Limits.RecursiveClients = f.given.Limits.RecursiveClients },
		"tcp-clients":           func() { config.Limits.TCPClients = f.given.Limits.TCPClients },
		"cache-memory":          func() { config.Cache.Memory = f.given.Cache.Memory },
		"serve-stale":           func() { config.Cache.ServeStale = f.given.Cache.ServeStale },
		"allow-from":            func() { config.AllowFrom = f.given.AllowFrom },
	}
	for name, override := range overrides {
		if f.set.Changed(name) {
			override()
		}
	}
	return config, nil
}

func groupByZone(flags []string) (upstreams []resolver.Upstream) {
	for _, text := range flags {
		zone, address, found := strings.Cut(strings.TrimSpace(text), "=")
		if !found {
			address = zone
			zone = ""
		}
		zone = dnsname.Canonical(zone)
		i := slices.IndexFunc(upstreams, func(u resolver.Upstream) bool { return u.Zone == zone })
		if i < 0 {
			i = len(upstreams)
			upstreams = append(upstreams, resolver.Upstream{Zone: zone})
		}
		upstreams[i].Addresses = append(upstreams[i].Addresses, address)
	}
	return upstreams
}
