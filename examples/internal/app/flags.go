package app

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppio"
)

// flags holds the command line.
type flags struct {
	data, window, interval string
	parents, parentsWindow string
	periodic               bool
	options                ppio.CSVOptions
	out, format            string
	seed                   uint64
}

func (p Program) parse(args []string, stderr io.Writer) (*flags, error) {
	f := &flags{format: "png"}
	set := flag.NewFlagSet(p.Name, flag.ContinueOnError)
	set.SetOutput(stderr)
	f.declareReading(set, p)
	var reading []string
	set.VisitAll(func(fl *flag.Flag) { reading = append(reading, fl.Name) })
	set.StringVar(&f.data, "data", "", "read the events from this CSV or GeoJSON `file` (default: "+p.Default.about+")")
	set.StringVar(&f.out, "out", p.Name+"-out", "write figures to this `folder`, which is created")
	choice(set, &f.format, "format", "format of the figures", map[string]string{"png": "png", "svg": "svg", "pdf": "pdf"})
	set.Uint64Var(&f.seed, "seed", 0, "seed of all random numbers")
	if p.Flags != nil {
		p.Flags(set)
	}
	set.Usage = func() {}
	err := set.Parse(args)
	if errors.Is(err, flag.ErrHelp) {
		p.usage(set, reading)
		return nil, err
	}
	if err == nil {
		if err = f.check(set, reading); err != nil {
			fmt.Fprintln(stderr, err)
		}
	}
	if err != nil {
		fmt.Fprintf(stderr, "Run %s -help to list the flags.\n", p.Name)
		return nil, fmt.Errorf("%w: %w", errUsage, err)
	}
	f.options.Jitter.Seed = f.seed
	return f, nil
}

// check refuses the arguments that would otherwise be ignored.
func (f *flags) check(set *flag.FlagSet, reading []string) (err error) {
	set.Visit(func(fl *flag.Flag) {
		if f.data == "" && slices.Contains(reading, fl.Name) {
			err = fmt.Errorf("-%s describes your own file: name that with -data", fl.Name)
		}
	})
	switch {
	case set.NArg() > 0:
		return fmt.Errorf("unexpected argument %q: name a file of events with -data", set.Arg(0))
	case err == nil && f.parents == "" && (f.parentsWindow != "" || f.options.Columns.Parent != ""):
		return errors.New("-parent and -parents-window need a file of parents: name it with -parents")
	}
	return err
}

// usage lists the main flags, and then those that describe the user's file.
func (p Program) usage(set *flag.FlagSet, reading []string) {
	main, rest := flag.NewFlagSet("", 0), flag.NewFlagSet("", 0)
	set.VisitAll(func(fl *flag.Flag) {
		group := main
		if slices.Contains(reading, fl.Name) && !slices.Contains([]string{"window", "interval", "periodic", "parents"}, fl.Name) {
			group = rest
		}
		group.SetOutput(set.Output())
		group.Var(fl.Value, fl.Name, fl.Usage)
		group.Lookup(fl.Name).DefValue = fl.DefValue
	})
	fmt.Fprintf(set.Output(), "%s\n\nUsage: %s [flags]\n\n", p.About, p.Name)
	main.PrintDefaults()
	fmt.Fprint(set.Output(), "\nFor files that need more said about them:\n\n")
	rest.PrintDefaults()
}

// declareReading declares the flags that describe the user's file. Most set the
// field of ppio.CSVOptions that has the same name.
func (f *flags) declareReading(set *flag.FlagSet, p Program) {
	o := &f.options
	if p.Axes&ppio.Space != 0 || p.EitherAxis {
		set.StringVar(&f.window, "window", "", "the region observed: a GeoJSON `file`, or xmin,ymin,xmax,ymax (default: the bounding box)")
		set.StringVar(&o.Columns.X, "x", "", "`column` of x or longitude")
		set.StringVar(&o.Columns.Y, "y", "", "`column` of y or latitude")
		choice(set, &o.Coordinates, "coordinates", "kind of coordinates", map[string]ppio.Coordinates{"planar": ppio.Planar, "degrees": ppio.Degrees})
		set.Float64Var(&o.Jitter.Space, "jitter-space", 0, "spread rounded places over this `width` (km, for degrees)")
	}
	if p.Axes&ppio.Time != 0 || p.EitherAxis {
		set.StringVar(&f.interval, "interval", "", "the time observed, as numbers or dates: `start,end` (default: from the first event to the last)")
		set.Float64Var(&o.Jitter.Time, "jitter-time", 0, "spread rounded times over this `width`")
		choice(set, &o.Unit, "unit", "unit in which to measure dates", unitsFrom(pointpattern.Second))
	}
	if p.Circles {
		set.BoolVar(&f.periodic, "periodic", false, "the interval is a circle, as in -interval 0,24 for the hour of the day")
	}
	if p.Labels {
		set.StringVar(&o.Columns.Label, "label", "", "`column` of labels; - for none")
	}
	if p.Parents {
		set.StringVar(&f.parents, "parents", "", "read the parents from this `file`")
		set.StringVar(&f.parentsWindow, "parents-window", "", "the parents' `window`, if it is not the events'")
		set.StringVar(&o.Columns.Parent, "parent", "", "`column` of the parent's name; - for none")
	}
	set.StringVar(&o.Columns.Time, "time", "", "`column` of times")
	set.StringVar(&o.Columns.Date, "date", "", "`column` of dates, if that of times has only the time of day")
	set.StringVar(&o.Columns.Replicate, "replicate", "", "`column` of replicates; - for none")
	choice(set, &o.Split, "split", "make a replicate of each period", unitsFrom(pointpattern.Day))
	set.BoolVar(&o.DropEmpty, "drop-empty", false, "drop the periods with no rows, as gaps in the records")
	set.BoolVar(&o.Clip, "clip", false, "drop events outside the window or the interval")
	set.BoolVar(&o.SkipInvalid, "skip-invalid", false, "drop rows with missing or unreadable values")
	choice(set, &o.DateOrder, "date-order", "how to read 01/02/2006", map[string]ppio.DateOrder{"day-first": ppio.DayFirst, "month-first": ppio.MonthFirst})
	set.StringVar(&o.TimeLayout, "time-layout", "", "spelling of dates, as a Go `layout` such as 02/01/06")
	set.BoolVar(&o.WallClock, "wall-clock", false, "measure time by the clock, ignoring daylight saving")
	set.Func("location", "time `zone`, such as Europe/Madrid", func(name string) (err error) {
		o.Location, err = time.LoadLocation(name)
		return err
	})
	choice(set, &o.Separator, "separator", "what divides the fields", map[string]rune{"comma": ',', "semicolon": ';', "tab": '\t', "bar": '|', "blank": ' '})
	choice(set, &o.Decimal, "decimal", "the decimal mark", map[string]rune{"point": '.', "comma": ','})
	set.Func("encoding", "`name` of the file's code page, such as windows-1251", func(name string) (err error) {
		o.Encoding, err = htmlindex.Get(name)
		return err
	})
}

// choice declares a flag that takes one of some words.
func choice[T any](set *flag.FlagSet, value *T, name, usage string, choices map[string]T) {
	words := strings.Join(slices.Sorted(maps.Keys(choices)), "|")
	set.Func(name, usage+": "+words, func(word string) error {
		v, ok := choices[strings.ToLower(word)]
		if !ok {
			return errors.New("want " + words)
		}
		*value = v
		return nil
	})
}

func unitsFrom(shortest pointpattern.Unit) map[string]pointpattern.Unit {
	units := make(map[string]pointpattern.Unit)
	for u := shortest; u <= pointpattern.Year; u++ {
		units[u.String()] = u
	}
	return units
}

// flagWords pairs the phrases in which ppio names its options with the flags
// that set them. Of two that start alike, the longer comes first.
var flagWords = strings.NewReplacer(
	"the options ", "", "the option Columns,", "-x, -y and -time,", "the option Columns.", "Columns.",
	"the option Columns", "-x, -y and -time", "the option ", "",
	"Decimal to ',' or '.'", "-decimal to comma or point", "Decimal to ','", "-decimal to comma",
	"Separator or Decimal to ','", "-separator or -decimal to comma",
	"a Calendar in the domain", "-interval with dates", "the domain's Calendar", "-interval",
	"DayFirst", "day-first", "MonthFirst", "month-first", "Planar", "planar", "Degrees", "degrees",
)

var (
	quotedText = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[^"]+`)
	optionName = regexp.MustCompile(`\b(Columns\.\w+|Jitter\.\w+|Separator|Decimal|Encoding|DateOrder|TimeLayout|Location|WallClock|Unit|Split|DropEmpty|Coordinates|SkipInvalid|Clip)\b`)
	wordBreak  = regexp.MustCompile(`([a-z])\.?([A-Z])`)
)

// inFlags rewords a message of ppio for the command line. It leaves alone the
// text in quotes, which is the user's own.
func inFlags(message string) string {
	return quotedText.ReplaceAllStringFunc(strings.ReplaceAll(message, "ppio: ", ""), func(part string) string {
		if part[0] == '"' {
			return part
		}
		return optionName.ReplaceAllStringFunc(flagWords.Replace(part), func(name string) string {
			return "-" + strings.ToLower(wordBreak.ReplaceAllString(strings.TrimPrefix(name, "Columns."), "$1-$2"))
		})
	})
}

// A fileError is an error of ppio about a file, worded for the command line.
type fileError struct {
	path string
	err  error
}

func (e *fileError) Error() string { return e.path + ": " + inFlags(e.err.Error()) }
func (e *fileError) Unwrap() error { return e.err }
