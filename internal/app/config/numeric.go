package config

// recordTypes checks that each row with a type has a pager for it to describe.
func (c *Config) recordTypes(rows []pagerRow) {
	for _, p := range rows {
		if p.kind == "" {
			continue
		}
		for _, entry := range p.To {
			if c.Directory.NameOf(entry) != "" {
				p.source.Warn("type does not apply to " + entry + ", which is a name; set it in the row that has the pager")
			}
		}
	}
}
