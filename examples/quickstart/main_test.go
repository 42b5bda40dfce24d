package main

import (
	"image/png"
	"os"
	"strings"
	"testing"
)

func TestREADMEShowsThisProgram(t *testing.T) {
	text := func(path string) string { return strings.ReplaceAll(string(must(os.ReadFile(path))), "\r\n", "\n") }
	_, program, _ := strings.Cut(text("main.go"), "\n")
	if !strings.Contains(text("../../README.md"), "```go\n"+program+"```\n") {
		t.Error("README.md does not hold the program in main.go")
	}
}

func TestProgramDrawsAMap(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("events.csv", []byte("x,y\n0,0\n1,2\n1.1,2.2\n4,3\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	defer func(stdin *os.File) { os.Stdin = stdin }(os.Stdin)
	os.Stdin = must(os.Open("events.csv"))
	defer os.Stdin.Close()
	main()

	figure := must(os.Open("intensity.png"))
	defer figure.Close()
	if c, err := png.DecodeConfig(figure); err != nil || c.Width < 500 {
		t.Errorf("the figure is %d pixels wide, error %v", c.Width, err)
	}
}
