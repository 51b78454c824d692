package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/paging"
	"golang.org/x/term"
)

// printDisplays prints what each pager gets. If they all get the same, the standard output is that page and nothing else.
func (p *preview) printDisplays(displays []intake.Display, strays []intake.Stray) error {
	// A script gets warnings only if it asks for them, since some keep the two outputs together.
	isForPerson := p.explain || term.IsTerminal(int(os.Stderr.Fd()))
	var err error
	if len(displays) == 1 {
		err = p.printOnlyDisplay(displays[0], isForPerson)
	} else {
		err = p.printEachDisplay(displays)
	}
	if isForPerson {
		for _, stray := range strays {
			fmt.Fprintln(os.Stderr, stray.Warning)
		}
	}
	return err
}

func (p *preview) printOnlyDisplay(d intake.Display, warns bool) error {
	switch d.Stop {
	case "":
		printParts(d)
	case paging.StateFailed:
		return exitError{errors.New(d.StopReason), exitData}
	default:
		fmt.Fprintln(os.Stderr, "Not paged:", d.StopReason)
	}
	if p.explain {
		printNotes(d)
		printReaders(d)
	}
	if warns && d.Warning != "" {
		fmt.Fprintln(os.Stderr, warningOf(d))
	}
	return nil
}

func (p *preview) printEachDisplay(displays []intake.Display) error {
	for i, d := range displays {
		if i > 0 {
			fmt.Println()
		}
		fmt.Printf("For %s:\n", strings.Join(readersOf(d), ", "))
		printParts(d)
		if d.Stop != "" {
			fmt.Printf("[Not paged: %s]\n", d.StopReason)
		}
		if d.Warning != "" {
			fmt.Printf("[%s]\n", warningOf(d))
		}
		if p.explain {
			printNotes(d)
		}
	}
	canShow := func(d intake.Display) bool { return d.Stop != paging.StateFailed }
	if !slices.ContainsFunc(displays, canShow) {
		return exitError{errors.New("none of the pagers can show this mail"), exitData}
	}
	return nil
}

func printParts(d intake.Display) {
	for _, part := range d.Parts {
		fmt.Println(part)
	}
}

func warningOf(d intake.Display) string {
	if d.Lost == "" {
		return d.Warning
	}
	return d.Warning + " Left out: " + d.Lost
}

func readersOf(d intake.Display) []string {
	readers := make([]string, len(d.Readers))
	for i, r := range d.Readers {
		readers[i] = r.Describe(func(name string) string { return name })
	}
	return readers
}

func printNotes(d intake.Display) {
	fmt.Println()
	for _, rule := range d.Rules {
		fmt.Printf("%-7s  %s  [applies]\n", "under", rule)
	}
	for _, note := range d.Notes() {
		verdict := "dropped"
		if note.Kept {
			verdict = "kept"
		}
		fmt.Printf("%-7s  %s  [%s]\n", verdict, note.Text, note.Why)
	}
}

// printReaders says who would be paged, which a rule may have changed.
func printReaders(d intake.Display) {
	for _, r := range d.Readers {
		who := strings.TrimSpace(r.Pager.String() + " " + r.Person)
		if r.CoveringFor != "" {
			who += ", covering for " + r.CoveringFor
		}
		if d.Stop == "" {
			fmt.Printf("%-7s  %s\n", "for", who)
		} else {
			fmt.Printf("%-7s  %s: %s\n", "not for", who, d.StopReason)
		}
	}
}
