package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fdmacd/fdmacd/internal/base/outfile"
	"github.com/fdmacd/fdmacd/internal/run/require"
	"github.com/fdmacd/fdmacd/internal/tools/study/assess"
	"github.com/fdmacd/fdmacd/internal/tools/study/sweep"
)

type assessFlags struct {
	options      assess.Options
	requirements []require.Requirement
	list         bool
	show, report string
}

func newAssessCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "assess [SCENE...]",
		Short: "Say whom the settings protect, and at what cost",
		Long: `assess simulates a bench of scenes against the settings, on all cores. Each has a
primary user of one kind and level. It opens no radio.

A SCENE is a built-in name, a settings file of your own, or a directory of such
files. Without any it runs all the built-in ones, which takes a few minutes.`,
		Example: `  fdmacd assess -c lab.yaml --report lab.html
  fdmacd assess white tdma --arrivals 100 --require 'scenes.*.verdict==no_miss'
  fdmacd assess --show beacon > my_beacon.yaml`,
		Args: cobra.ArbitraryArgs,
	}
	var f assessFlags
	flags := cmd.Flags()
	flags.BoolVar(&f.list, "list", false, "describe the scenes, and run none")
	flags.StringVar(&f.show, "show", "", "print the file of the built-in scene `NAME`, to start your own from")
	flags.IntVar(&f.options.Arrivals, "arrivals", 0, "let the primary user come `N` times in each scene (default 30, and fewer in a slow scene)")
	flags.Uint64Var(&f.options.Seed, "seed", 1, "the same `N` gives the same results")
	flags.IntVar(&f.options.Jobs, "jobs", 0, "work on at most `N` runs at once (default and limit: one for each core)")
	outputFlag(flags, &f.report, "report", "write the table and plots to `FILE`, as one page of HTML")
	flags.Func("require", "exit with status 1 unless the result meets `EXPR`, such as 'scenes.white.deadline_misses==0'; repeatable", func(text string) error {
		r, err := require.ParseRequirement(text)
		f.requirements = append(f.requirements, r)
		return cmp.Or(err, r.ValidateChoice("verdict", assess.Verdicts()))
	})
	cmd.PreRunE = f.check
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if flags.Changed("show") {
			text, err := assess.Source(f.show)
			if err != nil {
				return usageError{err}
			}
			return a.print(shownScene{f.show, string(text)})
		}
		scenes, err := assess.Find(args)
		if err != nil {
			return usageError{err}
		}
		if f.list {
			return a.print(assess.List{Scenes: scenes})
		}
		plan, err := f.plan(a, scenes)
		if err != nil {
			return usageError{err}
		}
		r, err := plan.Run(cmd.Context(), sweep.Bar(a.console))
		a.console.Show()
		if err != nil {
			return errors.Join(a.report(r), err, f.unwritten())
		}
		// The file comes first: a closed pipe on standard output ends the process.
		return errors.Join(f.save(a, r), a.report(r), checkEach(f.requirements, a.stamp(r), require.Requirement.Check))
	}
	return cmd
}

// check refuses flags that contradict each other.
func (f *assessFlags) check(cmd *cobra.Command, args []string) error {
	given := cmd.Flags().Changed
	switch {
	case given("arrivals") && f.options.Arrivals < 1:
		return errors.New("--arrivals must be at least 1")
	case given("report") && f.report == "":
		return errors.New("--report needs the name of a file")
	case given("show") && (f.list || len(args) > 0):
		return errors.New("--show prints one scene, and takes neither --list nor further scenes")
	case (given("show") || f.list) && (given("require") || given("report")):
		return errors.New("--list and --show run nothing, so they take neither --require nor --report")
	}
	return nil
}

// plan checks all that can be checked, so that no long run ends in a typing error.
func (f *assessFlags) plan(a *app, scenes []assess.Scene) (*assess.Plan, error) {
	c, err := a.loadConfig()
	if err != nil {
		return nil, err
	}
	f.options.Log = a.logger
	plan, err := assess.NewPlan(c, scenes, f.options)
	if err != nil {
		return nil, err
	}
	outline := plan.Outline()
	return plan, cmp.Or(f.checkReport(a, outline.Scenes), checkEach(f.requirements, a.stamp(outline), require.Requirement.Validate))
}

// checkReport refuses a report that cannot be written, or would overwrite a scene or its recording.
func (f *assessFlags) checkReport(a *app, scenes []assess.Row) error {
	if f.report == "" {
		return nil
	}
	for _, s := range scenes {
		if s.File != "" && outfile.Same(s.File, f.report) {
			return fmt.Errorf("--report %s would overwrite the scene %s; choose another name", f.report, s.Name)
		}
		if err := a.checkOutputs(s.Settings); err != nil {
			return fmt.Errorf("scene %s: %w", s.Name, err)
		}
	}
	if !slices.Contains([]string{".html", ".htm"}, strings.ToLower(filepath.Ext(f.report))) {
		return fmt.Errorf("--report %s: want a name that ends in .html", f.report)
	}
	return outfile.Check(f.report)
}

func (f *assessFlags) save(a *app, r *assess.Result) error {
	if f.report == "" {
		return nil
	}
	page, err := r.HTML(a.origin())
	if err != nil {
		return err
	}
	return outfile.Write(f.report, page)
}

// unwritten says that an assessment which did not finish has left the report alone.
func (f *assessFlags) unwritten() error {
	if f.report == "" {
		return nil
	}
	return fmt.Errorf("%s was not written", f.report)
}

type shownScene struct {
	Name string `json:"name"`
	Text string `json:"text"`
}

func (s shownScene) WriteText(w io.Writer) { fmt.Fprint(w, s.Text) }
