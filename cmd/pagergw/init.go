package main

import (
	"embed"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
)

//go:embed starter
var starter embed.FS

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use: "init [DIR]", Short: "Write a commented config and starter CSV files", Args: cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			dir := "."
			if len(args) > 0 {
				dir = args[0]
			}
			if err := writeStarter(dir); err != nil {
				return err
			}
			fmt.Printf("\nTo rehearse, run these in two terminals:\n  pagergw simulate\n  pagergw serve --config %s\n", filepath.Join(dir, "pagergw.toml"))
			return nil
		},
	}
}

func writeStarter(dir string) error {
	files, err := starter.ReadDir("starter")
	if err != nil {
		return err
	}
	for _, file := range files {
		if _, err := os.Lstat(filepath.Join(dir, file.Name())); err == nil {
			return fmt.Errorf("%s already exists; nothing was written", filepath.Join(dir, file.Name()))
		}
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, file := range files {
		content, err := starter.ReadFile("starter/" + file.Name())
		if err != nil {
			return err
		}
		path := filepath.Join(dir, file.Name())
		if err := os.WriteFile(path, content, 0o640); err != nil { // carriers.csv may come to hold passwords
			return err
		}
		fmt.Println("Wrote", path)
	}
	return nil
}
