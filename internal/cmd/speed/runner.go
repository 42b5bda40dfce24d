package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A runner starts the processes of one run of the suite.
type runner struct {
	options
	root     string            // The module's folder.
	scratch  string            // Holds the test binaries.
	binaries map[string]string // By package.
	cpu      string            // As the benchmarks name it.
	spatstat string            // Its version and R's, or "" if it is not installed.

	// The time that the benchmarks on one core took, and the processor time they got.
	waited, worked time.Duration
}

func newRunner(ctx context.Context, o options, dir string) (*runner, error) {
	r := &runner{options: o, binaries: map[string]string{}}
	out, _, err := r.command(ctx, dir, nil, "go", "list", "-m", "-f", "{{.Dir}}")
	if err != nil {
		return nil, err
	}
	if r.root = strings.TrimSpace(out); r.root == "" {
		return nil, fmt.Errorf("%s is not in a module: run this from a checkout of coxpp", dir)
	}
	r.scratch, err = os.MkdirTemp("", "speed")
	return r, err
}

// command runs a program to its end and returns its standard output.
func (r *runner) command(ctx context.Context, dir string, env []string, name string, args ...string) (string, *os.ProcessState, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, r.timeout, fmt.Errorf("not done after -timeout %v", r.timeout))
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	cmd.Env = append(cmd.Environ(), env...)
	if err := cmd.Run(); err != nil {
		if ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		return "", nil, fmt.Errorf("%s %s: %w\n%s%s", filepath.Base(name), strings.Join(args, " "), err, &stdout, &stderr)
	}
	return stdout.String(), cmd.ProcessState, nil
}

const prefix = "BenchmarkSuite"

var declaration = regexp.MustCompile(`(?m)^func ` + prefix + `(\w*)\(`)

// discover returns the known rows, then a plain row for each other benchmark of
// the suite.
func (r *runner) discover(ctx context.Context, known []row) ([]row, error) {
	const format = `{{range .TestGoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}{{range .XTestGoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}`
	out, _, err := r.command(ctx, r.root, nil, "go", "list", "-e", "-f", format, "./...")
	if err != nil {
		return nil, err
	}
	rows := slices.Clone(known)
	for file := range strings.FieldsFuncSeq(out, func(c rune) bool { return c == '\n' }) {
		source, err := os.ReadFile(file)
		if err != nil {
			return nil, err
		}
		pkg, err := filepath.Rel(r.root, filepath.Dir(file))
		if err != nil {
			return nil, err
		}
		for _, match := range declaration.FindAllSubmatch(source, -1) {
			w := row{pkg: filepath.ToSlash(pkg), bench: string(match[1])}
			w.work = w.name()
			if !slices.ContainsFunc(rows, func(k row) bool { return k.pkg == w.pkg && k.bench == w.bench }) {
				rows = append(rows, w)
			}
		}
	}
	return rows, nil
}

// build compiles a package's tests, once.
func (r *runner) build(ctx context.Context, pkg string) (string, error) {
	if binary, ok := r.binaries[pkg]; ok {
		return binary, nil
	}
	binary := filepath.Join(r.scratch, fmt.Sprint(len(r.binaries), ".exe"))
	native := []string{"GOOS=", "GOARCH="} // The benchmarks run on this machine.
	if _, _, err := r.command(ctx, r.root, native, "go", "test", "-c", "-vet=off", "-o", binary, "./"+pkg); err != nil {
		return "", err
	}
	r.binaries[pkg] = binary
	return binary, nil
}

// A reading is what one process of a benchmark reported.
type reading struct {
	metrics map[string]float64 // By unit, such as "ns/op".
	peak    float64            // Resident bytes, or 0 if unknown.
}

// benchmark runs one benchmark, given by its full name, in a process of its own.
func (r *runner) benchmark(ctx context.Context, pkg, name string, cores int) (reading, error) {
	binary, err := r.build(ctx, pkg)
	if err != nil {
		return reading{}, err
	}
	start := time.Now()
	out, state, err := r.command(ctx, filepath.Join(r.root, pkg), []string{"GOMAXPROCS=" + strconv.Itoa(cores)}, binary,
		"-test.run=^$", "-test.bench=^"+strings.ReplaceAll(name, "/", "$/^")+"$", "-test.benchtime="+r.benchtime.String())
	if err != nil {
		return reading{}, err
	}
	if cores == 1 {
		r.waited += time.Since(start)
		r.worked += state.UserTime() + state.SystemTime()
	}
	if _, rest, ok := strings.Cut(out, "\ncpu: "); ok {
		cpu, _, _ := strings.Cut(rest, "\n")
		r.cpu = strings.TrimSpace(cpu)
	}
	metrics, err := parse(out, name)
	return reading{metrics, peakMemory(state)}, err
}

// parse finds a benchmark's figures in the output of a test binary.
func parse(out, name string) (map[string]float64, error) {
	line := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(name) + `(?:-\d+)?\s+\d+\s+(.*)$`).FindStringSubmatch(out)
	if line == nil {
		return nil, fmt.Errorf("no result for %s: check its name in rows.go", name)
	}
	metrics := map[string]float64{}
	for pair := range slices.Chunk(strings.Fields(line[1]), 2) {
		value, err := strconv.ParseFloat(pair[0], 64)
		if err != nil || len(pair) < 2 {
			return nil, fmt.Errorf("cannot read the result %q", line[0])
		}
		metrics[pair[1]] = value
	}
	return metrics, nil
}
