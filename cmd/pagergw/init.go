package main

import (
	"embed"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/pagergw/pagergw/internal/app/importer"
	"github.com/spf13/cobra"
)

//go:embed starter
var starter embed.FS

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use: "init [DIR]", Short: "Write a commented config and starter CSV files", Args: takes(0, 1),
		Example: "  pagergw init site",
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
	entries, err := starter.ReadDir("starter")
	if err != nil {
		return err
	}
	var files []importer.File
	for _, entry := range entries {
		content, err := starter.ReadFile("starter/" + entry.Name())
		if err != nil {
			return err
		}
		files = append(files, importer.File{Name: entry.Name(), Content: string(content)})
	}
	return writeNewFiles(dir, files, os.Stdout)
}

// writeNewFiles writes none of the files if one of them exists. It lists on log those that it writes.
func writeNewFiles(dir string, files []importer.File, log io.Writer) error {
	for _, file := range files {
		if _, err := os.Lstat(filepath.Join(dir, file.Name)); err == nil {
			return fmt.Errorf("%s already exists; nothing was written. Use the files that are there, or name another folder", filepath.Join(dir, file.Name))
		}
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, file := range files {
		path := filepath.Join(dir, file.Name)
		if err := os.WriteFile(path, []byte(file.Content), 0o640); err != nil { // carriers.csv may hold passwords
			return err
		}
		fmt.Fprintln(log, "Wrote", path)
	}
	return nil
}
