package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spillway-dns/spillway/internal/dns/stub"
)

// choices lists the values of each enumerated flag, as "command --flag" or, for all commands, "--flag".
func choices() map[string][]string {
	var clients []string
	for _, profile := range stub.Profiles {
		clients = append(clients, string(profile))
	}
	return map[string][]string{
		"--output":                     {string(outputTable), string(outputJSON)},
		"export --output":              {"kustomize", "helm"},
		"operator --image-pull-policy": {"Always", "IfNotPresent", "Never"},
		"predict --method":             {"auto", "one", "two", "three", "gap"},
		"sensitivity --method":         {"eet", "fast", "sobol"},
		"stub --client":                clients,
		"stub --failure":               {"silent", "servfail", "refused", "closed"},
	}
}

// addCompletions has a shell offer a flag's choices, and file names only where a flag takes a file.
func addCompletions(root *cobra.Command) {
	all := choices()
	for _, c := range root.Commands() {
		c.Flags().VisitAll(func(flag *pflag.Flag) {
			if kind, _ := pflag.UnquoteUsage(flag); kind == "file" {
				return
			}
			key := "--" + flag.Name
			if own := c.Name() + " " + key; all[own] != nil {
				key = own
			}
			// It fails only for a flag that has a completion of its own, which then stays.
			complete := cobra.FixedCompletions(all[key], cobra.ShellCompDirectiveNoFileComp)
			_ = c.RegisterFlagCompletionFunc(flag.Name, complete)
		})
	}
}
