package main

import (
	"fmt"
	"io"
	"os"
	"strings"
)

// printRows writes Markdown, which can go into the manual as it is.
func printRows(out io.Writer, rows []row, callers int) {
	if len(rows) == 0 {
		return
	}
	crowd := fmt.Sprint(callers, " callers")
	printHeader(out, "Speed, as a multiple of x/crypto's:", "work", "kernel", "one caller", "target", crowd, "target")
	for _, r := range rows {
		printLine(out, r.title, r.kernel,
			fmt.Sprintf("%.2fx", r.alone[1].over(r.alone[0])), fmt.Sprintf("%.1fx", r.targetAlone),
			fmt.Sprintf("%.2fx", r.crowd[1].over(r.crowd[0])), fmt.Sprintf("%.1fx", r.targetCrowd))
	}

	printHeader(out, "Milliseconds a hash, with one caller:", "work", "Saltmill", "x/crypto", "C libraries")
	for _, r := range rows {
		var libraries []string
		for i, name := range r.libraries {
			libraries = append(libraries, milliseconds(r.alone[2+i])+" "+name)
		}
		printLine(out, r.title, milliseconds(r.alone[0]), milliseconds(r.alone[1]), strings.Join(libraries, ", "))
	}
	for _, r := range rows {
		for _, reason := range r.skipped {
			fmt.Fprintf(out, "\n%s\n", reason)
		}
	}

	printHeader(out, "Hashes a second, with "+crowd+":", "work", "Saltmill", "x/crypto")
	for _, r := range rows {
		printLine(out, r.title, fmt.Sprintf("%.0f", 1/r.crowd[0].median()), fmt.Sprintf("%.0f", 1/r.crowd[1].median()))
	}
}

func printRoundTrip(out io.Writer, ours, bare series) {
	printHeader(out, "Microseconds for a call that does no hashing:", "Saltmill", "bare go-plugin", "ratio", "target")
	printLine(out, fmt.Sprintf("%.0f", 1e6*ours.median()), fmt.Sprintf("%.0f", 1e6*bare.median()),
		fmt.Sprintf("%.2fx", ours.over(bare)), "under 1.5x")
}

func milliseconds(s series) string { return fmt.Sprintf("%.1f", 1e3*s.median()) }

func printHeader(out io.Writer, caption string, columns ...string) {
	fmt.Fprintf(out, "\n%s\n\n", caption)
	printLine(out, columns...)
	fmt.Fprintf(out, "|%s\n", strings.Repeat(" --- |", len(columns)))
}

func printLine(out io.Writer, cells ...string) {
	fmt.Fprintf(out, "| %s |\n", strings.Join(cells, " | "))
}

// processor returns the model's name, where Linux gives one.
func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	for line := range strings.Lines(string(info)) {
		if key, name, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(name)
		}
	}
	return "Unnamed processor"
}
