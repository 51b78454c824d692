package config

import (
	"maps"
	"slices"

	"github.com/pagergw/pagergw/internal/setting"
)

// This file keeps track of the files that a config came from. Calendars are left out, since they are read again by themselves.

// Reread loads the config again from the same place. Its error is [Problems].
func (c *Config) Reread() (*Config, error) { return load(c.Path, c.drivers, false) }

// Files returns the paths of the files that were read.
func (c *Config) Files() []string {
	paths := make([]string, len(c.files))
	for i, file := range c.files {
		paths[i] = file.Path
	}
	return paths
}

// ChangedFiles returns the paths of the files that now differ from what was read.
func (c *Config) ChangedFiles() []string {
	var paths []string
	for _, file := range c.files {
		if file.HasChanged() {
			paths = append(paths, file.Path)
		}
	}
	return paths
}

// noteSecrets stamps the file of each value under n that is written as file:PATH.
func noteSecrets(n *node, dir string, r *setting.Report) {
	r.NoteSecret(n.text, dir)
	for _, item := range n.items {
		noteSecrets(item, dir, r)
	}
	for _, key := range slices.Sorted(maps.Keys(n.keys)) {
		noteSecrets(n.keys[key], dir, r)
	}
}
