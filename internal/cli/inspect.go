package cli

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/saltmill/saltmill/internal/report"
)

func (a *app) inspectCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "inspect ENCODED",
		Short: "Tell how a stored value was made",
		Long: `Tell how a stored value was made: its id, algorithm and parameters, and whether
it needs an upgrade. For a value without an id, list all that it could be.`,
		Args:              argsBetween(1, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			h, err := a.open(cmd.Context())
			if err != nil {
				return err
			}
			defer h.Close()
			in, err := report.Inspect(cmd.Context(), h, args[0])
			if err != nil {
				return withQuotingHint(err, args[0])
			}
			if asJSON {
				return a.printJSON(in)
			}
			return a.printInspection(in)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func (a *app) printInspection(in report.Inspection) error {
	w := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	row := func(name, value string) {
		if value != "" {
			fmt.Fprintf(w, "%s\t%s\n", name, value)
		}
	}
	if in.Prefixed || in.ID == "" {
		row("id", cmp.Or(in.ID, "none that is configured"))
	} else {
		row("id", in.ID+", by default_for_matches")
	}
	row("wraps", in.WrappedID)
	row("algorithm", in.Algorithm)
	row("parameters", in.Summary)
	row("strength", string(in.Strength))
	row("needs upgrade", map[bool]string{true: "yes", false: "no"}[in.NeedsUpgrade])

	var tables []string
	for _, c := range in.LooksLike {
		text := fmt.Sprintf("%s: %s", c.ID, strings.TrimSpace(c.Algorithm+" "+c.Summary))
		if !c.Configured {
			text += " (not configured)"
			tables = append(tables, c.TOML)
		}
		row("looks like", text)
	}
	row("problem", in.Problem)
	if len(tables) > 0 {
		fmt.Fprintf(w, "\nTo read it as an id that is not configured, add its table to encoders.toml:\n\n%s", strings.Join(tables, "\n"))
	}
	return w.Flush()
}
