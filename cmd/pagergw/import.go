package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/pagergw/pagergw/internal/app/importer"
	"github.com/spf13/cobra"
)

// columnHelp says what the column of each field holds.
var columnHelp = map[importer.Field]string{
	importer.Name:       "whole names",
	importer.FirstName:  "first names",
	importer.LastName:   "last names",
	importer.Username:   "the names to page by, in place of FIRST.LAST",
	importer.Pager:      "pagers' numbers or PINs",
	importer.Carrier:    "each pager's carrier",
	importer.Department: "departments",
	importer.Type:       "alpha or numeric",
	importer.Email:      "mailboxes",
	importer.Capcode:    "capcodes, which are kept as notes",
	importer.Status:     "words such as active and terminated",
	importer.StaffID:    "employee numbers, which show that two rows are one person's",
}

func importCommand() *cobra.Command {
	options := importer.Options{Columns: map[importer.Field]string{}}
	var dir string
	cmd := &cobra.Command{
		Use: "import FILE", Short: "Print a pagers.csv from an export in CSV or xlsx, a qpage.cf or a sendpage.cf", Args: takes(1, 1),
		Long: `Print a pagers.csv from a personnel or carrier export in CSV or xlsx, or from a qpage.cf or a sendpage.cf.
What was guessed, renamed and skipped goes to standard error.

An export's columns are guessed from their headers. A COLUMN is a header, a letter such as C, or "none".`,
		Example: "  pagergw import staff.xlsx > pagers.new\n  pagergw import /etc/qpage.cf --out converted",
		RunE: func(cmd *cobra.Command, args []string) error {
			for _, field := range importer.Fields() {
				flag := cmd.Flags().Lookup(string(field))
				if flag.Changed {
					options.Columns[field] = flag.Value.String()
				}
			}
			return runImport(args[0], options, dir)
		},
	}
	for _, field := range importer.Fields() {
		cmd.Flags().String(string(field), "", "the `COLUMN` with "+columnHelp[field])
	}
	cmd.Flags().StringVar(&options.Carrier, "carrier", "", "the `NAME` in carriers.csv of every pager's carrier")
	cmd.Flags().StringVar(&options.Sheet, "sheet", "", "the `NAME` of a workbook's sheet (default: the first that lists pagers)")
	cmd.Flags().StringVar(&dir, "out", "", "write the files into `DIR`, and overwrite none")
	return cmd
}

func runImport(path string, options importer.Options, dir string) error {
	site, err := importer.Read(path, options)
	if site != nil && site.Notes != nil {
		fmt.Fprintln(os.Stderr, site.Notes)
	}
	switch {
	case errors.Is(err, importer.ErrUnreadable):
		return exitError{err, exitNoInput}
	case err != nil:
		return exitError{err, exitData}
	case dir != "":
		err = writeNewFiles(dir, site.Files(), os.Stderr)
	default:
		err = printImported(site.Files())
	}
	if err == nil {
		fmt.Fprintf(os.Stderr, "Rows: %d. Skipped: %d. Run \"pagergw check\" before you rely on the result.\n", site.Rows(), site.Skipped)
	}
	return err
}

// printImported keeps standard output for pagers.csv.
func printImported(files []importer.File) error {
	for _, file := range files[1:] {
		fmt.Fprintf(os.Stderr, "\nIt needs this in %s, which --out DIR would write:\n\n%s\n", file.Name, file.Content)
	}
	_, err := fmt.Print(files[0].Content)
	return err
}
