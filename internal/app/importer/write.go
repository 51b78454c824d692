package importer

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
)

// A File is one of the gateway's files.
type File struct{ Name, Content string }

// Files returns pagers.csv. For another program's config, carriers.csv and pagergw.toml follow it.
func (s *Site) Files() []File {
	files := []File{{"pagers.csv", s.pagersCSV()}}
	if s.routes != nil {
		files = append(files, File{"carriers.csv", s.carriersCSV()}, File{"pagergw.toml", s.configTOML()})
	}
	return files
}

func (s *Site) pagersCSV() string {
	records := [][]string{{"name", "to", "when", "full_name", "department", "type", "email", "notes"}}
	for _, r := range s.rows {
		records = append(records, []string{r.name, r.to, r.when, r.fullName, r.department, r.kind, r.email, r.notes})
	}
	return writeCSV(records)
}

func (s *Site) carriersCSV() string {
	records := [][]string{{
		"name", "ixo", "via", "line", "max_chars", "max_parts", "max_per_call", "password",
		"multi_block", "block_size", "service", "fields", "t1", "n1", "notes",
	}}
	for _, r := range s.routes {
		records = append(records, []string{
			r.name, r.ixo, r.via, r.line, r.maxChars, r.maxParts, r.maxPerCall, r.password,
			r.multiBlock, r.blockSize, r.service, r.fields, r.t1, r.n1, r.notes,
		})
	}
	return writeCSV(records)
}

// writeCSV leaves out the columns that are empty under their header.
func writeCSV(records [][]string) string {
	var used []int
	for column := range records[0] {
		if slices.ContainsFunc(records[1:], func(record []string) bool { return record[column] != "" }) {
			used = append(used, column)
		}
	}
	var out strings.Builder
	w := csv.NewWriter(&out)
	for _, record := range records {
		cells := make([]string, len(used))
		for i, column := range used {
			cells[i] = record[column]
		}
		_ = w.Write(cells) // a strings.Builder does not fail
	}
	w.Flush()
	return out.String()
}

func (s *Site) configTOML() string {
	var out strings.Builder
	set := func(key, value string) {
		if value != "" {
			fmt.Fprintf(&out, "%s = %q\n", key, value)
		}
	}
	set("carriers", "carriers.csv")
	set("pagers", "pagers.csv")
	set("lock_dir", s.lockDir)
	for _, m := range s.modems {
		out.WriteString("\n[[modem]]\n")
		set("name", m.name)
		set("device", m.device)
		set("init", m.init)
		set("outside_line", m.outsideLine)
		set("national_prefix", m.nationalPrefix)
	}
	return out.String()
}
