package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

func passwdCommand() *cobra.Command {
	return &cobra.Command{
		Use: "passwd [NAME]", Short: "Hash a password for a [[user]]", Args: takes(0, 1),
		Long:    "Read a password from the terminal or standard input, and print its hash.\nWith a NAME, print a whole [[user]] table to add to the config.",
		Example: "  pagergw passwd dana",
		RunE: func(_ *cobra.Command, args []string) error {
			password, err := readPassword()
			if err != nil {
				return exitError{err, exitData}
			}
			hash, err := access.NewHash(password)
			if err != nil {
				return exitError{err, exitData}
			}
			if len(args) == 0 {
				fmt.Println(hash)
			} else {
				fmt.Printf("\n[[user]]\nname = %q\npassword = %q\n", args[0], hash)
			}
			return nil
		},
	}
}

// readPassword asks twice at a terminal, without echo. Otherwise it reads one line.
func readPassword() (string, error) {
	terminal := int(os.Stdin.Fd())
	if !term.IsTerminal(terminal) {
		line, err := bufio.NewReader(os.Stdin).ReadString('\n')
		if errors.Is(err, io.EOF) {
			err = nil
		}
		return strings.TrimRight(line, "\r\n"), err
	}
	var typed [2]string
	for i, prompt := range []string{"Password: ", "Again: "} {
		fmt.Fprint(os.Stderr, prompt)
		password, err := term.ReadPassword(terminal)
		fmt.Fprintln(os.Stderr)
		if err != nil {
			return "", err
		}
		typed[i] = string(password)
	}
	if typed[0] != typed[1] {
		return "", errors.New("the two passwords differ; run this again")
	}
	return typed[0], nil
}
