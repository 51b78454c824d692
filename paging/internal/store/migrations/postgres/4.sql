-- The message from which a plan's steps make their pages, after redaction. It is '' if the plan holds finished pages.
ALTER TABLE plans ADD COLUMN message TEXT COLLATE "C" NOT NULL DEFAULT '';

-- Fallbacks as names, which are resolved when they fall due.
CREATE TABLE steps (
	plan   BIGINT NOT NULL,
	number BIGINT NOT NULL,           -- what pages.fallbacks calls it
	step   TEXT COLLATE "C" NOT NULL, -- JSON
	PRIMARY KEY (plan, number)
);
