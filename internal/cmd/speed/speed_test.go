package main

import (
	"io"
	"regexp"
	"strings"
	"testing"
	"time"
)

func TestRun(t *testing.T) {
	t.Setenv("GOWORK", "off")
	known := []row{
		{pkg: "work", bench: "Known", work: "timed", oneCore: true, peer: peer{name: "slow", benchmark: "BenchmarkSlow", stated: 9}, target: 400},
		{pkg: "work", bench: "Gone", work: "renamed"},
	}
	o := options{x10: !testing.Short(), benchtime: time.Microsecond, timeout: 5 * time.Minute}
	var out strings.Builder
	err := run(t.Context(), o, "testdata/module/work", known, &out, io.Discard)
	if err == nil || !strings.Contains(err.Error(), "did not converge") || !strings.Contains(err.Error(), "no result for BenchmarkSuiteGone/x1") {
		t.Errorf("got error %v, want both failures", err)
	}
	large := `12×, (1[5-9]\d MB|–)`
	if !o.x10 {
		large = "–"
	}
	for _, want := range []string{
		`\| timed \| 4 ms, 1 core \| slow: 2 s, measured \| 500× \| 400×, met \| (\d+ MB|–) \| ` + large + ` \| – \|`,
		`\| renamed \| failed \|`,
		`\| work.KnownToFail \| failed \|`,
	} {
		if !regexp.MustCompile(want).MatchString(out.String()) {
			t.Errorf("no match for %s in\n%s", want, &out)
		}
	}

	out.Reset()
	o.list, o.rows = true, "work.known$"
	if err := run(t.Context(), o, "testdata/module", known, &out, io.Discard); err != nil || strings.Count(out.String(), "\n") != 1 {
		t.Errorf("listed %q with error %v, want one row", &out, err)
	}
	for _, o.rows = range []string{"nothing", "("} {
		if err := run(t.Context(), o, "testdata/module", known, io.Discard, io.Discard); err == nil {
			t.Errorf("-rows %s: no error", o.rows)
		}
	}
}

func TestCells(t *testing.T) {
	res := result{
		row:    row{work: "sampler", unit: effectiveDraws, peer: peer{name: "other"}, target: 20000, growth: 40},
		one:    figure{value: 500, seconds: 2},
		two:    figure{value: 900, seconds: 1, peak: 12.4e6},
		large:  figure{value: 50, seconds: 15, peak: 1234e6},
		theirs: 0.07,
	}
	want := "sampler|900 effective draws/s, 2 cores|other: 0.07 effective draws/s, stated|12,900×|20,000×, **missed**; 10× size within 40×, met|12 MB|18×, 1,230 MB|1.8×"
	if got := strings.Join(res.cells(), "|"); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestParse(t *testing.T) {
	const out = "cpu: Some\nBenchmarkSuiteA/x10-2 \t 3\t 90 ns/op\nBenchmarkSuiteA/x1-2 \t 30\t 9.5 ns/op\t 1.2e+07 updates/s\nPASS\n"
	if got, err := parse(out, "BenchmarkSuiteA/x1"); err != nil || got["ns/op"] != 9.5 || got["updates/s"] != 1.2e7 {
		t.Errorf("got %v with error %v", got, err)
	}
	for _, bad := range []string{"PASS\n", "BenchmarkSuiteA/x1 3 90\n", "BenchmarkSuiteA/x1 3 fast ns/op\n"} {
		if _, err := parse(bad, "BenchmarkSuiteA/x1"); err == nil {
			t.Errorf("%q: no error", bad)
		}
	}
}

func TestBusyMachineIsReported(t *testing.T) {
	for worked, want := range map[time.Duration]bool{99: false, 60: true} {
		r := runner{waited: 100, worked: worked}
		if text := r.conditions(time.Minute); strings.Contains(text, "busy") != want {
			t.Errorf("with %d%% of a core: %q", worked, text)
		}
	}
}
