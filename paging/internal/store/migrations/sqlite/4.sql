-- The message from which a plan's steps make their pages, after redaction. It is '' if the plan holds finished pages.
ALTER TABLE plans ADD COLUMN message TEXT NOT NULL DEFAULT '';

-- Fallbacks as names, which are resolved when they fall due.
CREATE TABLE steps (
	plan   INTEGER NOT NULL,
	number INTEGER NOT NULL, -- what pages.fallbacks calls it
	step   TEXT NOT NULL,    -- JSON
	PRIMARY KEY (plan, number)
) STRICT;

-- Standing orders. Both kinds start with the same columns.
CREATE TABLE overrides (
	id            INTEGER PRIMARY KEY AUTOINCREMENT,
	starts        INTEGER NOT NULL,
	until         INTEGER,
	reason        TEXT NOT NULL,
	made          INTEGER NOT NULL,
	made_by       TEXT NOT NULL,
	ended         INTEGER, -- set if somebody ended it early
	ended_by      TEXT NOT NULL DEFAULT '',
	kind          TEXT NOT NULL,
	name          TEXT NOT NULL,
	who           TEXT NOT NULL,
	lost_carrier  TEXT NOT NULL, -- this and the rest are '' unless it is a swap
	lost_pager    TEXT NOT NULL,
	spare_carrier TEXT NOT NULL,
	spare_pager   TEXT NOT NULL
) STRICT;
CREATE TABLE silences (
	id        INTEGER PRIMARY KEY AUTOINCREMENT,
	starts    INTEGER NOT NULL,
	until     INTEGER NOT NULL,
	reason    TEXT NOT NULL,
	made      INTEGER NOT NULL,
	made_by   TEXT NOT NULL,
	ended     INTEGER,
	ended_by  TEXT NOT NULL DEFAULT '',
	sender    TEXT NOT NULL, -- this and the rest are patterns, or ''
	recipient TEXT NOT NULL,
	subject   TEXT NOT NULL
) STRICT;

-- The name that the page's person covered for, if any.
ALTER TABLE pages ADD COLUMN covering_for TEXT NOT NULL DEFAULT '';
-- The pager that the page was for, if a swap has given it to a spare.
ALTER TABLE pages ADD COLUMN own_carrier TEXT NOT NULL DEFAULT '';
ALTER TABLE pages ADD COLUMN own_pager TEXT NOT NULL DEFAULT '';
CREATE INDEX pages_swapped ON pages (own_carrier) WHERE own_carrier > '' AND finished IS NULL;
