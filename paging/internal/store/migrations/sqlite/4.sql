-- The message from which a plan's steps make their pages, after redaction. It is '' if the plan holds finished pages.
ALTER TABLE plans ADD COLUMN message TEXT NOT NULL DEFAULT '';

-- Fallbacks as names, which are resolved when they fall due.
CREATE TABLE steps (
	plan   INTEGER NOT NULL,
	number INTEGER NOT NULL, -- what pages.fallbacks calls it
	step   TEXT NOT NULL,    -- JSON
	PRIMARY KEY (plan, number)
) STRICT;
