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

-- The search for a person who will acknowledge a message.
CREATE TABLE escalations (
	message     INTEGER PRIMARY KEY,
	code        TEXT NOT NULL,
	state       TEXT NOT NULL,
	round       INTEGER NOT NULL,
	plan        INTEGER,                    -- holds the message, while a further round may need it
	first_steps TEXT NOT NULL DEFAULT '[]', -- JSON: the steps in that plan with which a round starts
	alert       TEXT NOT NULL DEFAULT '',   -- set if a recovery may end it
	sender      TEXT NOT NULL,
	recipient   TEXT NOT NULL,
	login       TEXT NOT NULL,
	opened      INTEGER NOT NULL,
	gave_up     INTEGER,
	closed      INTEGER,
	closed_by   TEXT NOT NULL DEFAULT '',
	link_key    TEXT NOT NULL DEFAULT ''    -- signs the links to acknowledge it
) STRICT;
CREATE INDEX escalations_code ON escalations (code);
CREATE UNIQUE INDEX escalations_open_code ON escalations (code) WHERE closed IS NULL;
CREATE INDEX escalations_open ON escalations (state, message) WHERE closed IS NULL;
CREATE INDEX escalations_closed ON escalations (closed, message) WHERE closed IS NOT NULL;
CREATE INDEX escalations_plan ON escalations (plan) WHERE plan IS NOT NULL;
CREATE INDEX escalations_alert ON escalations (alert) WHERE closed IS NULL;

-- Each page's part in its message's escalation.
CREATE TABLE ack_waits (
	page    INTEGER PRIMARY KEY,
	message INTEGER NOT NULL,
	pager   TEXT NOT NULL,
	who     TEXT NOT NULL,
	span    INTEGER NOT NULL, -- how long the person has
	round   INTEGER NOT NULL,
	state   TEXT NOT NULL,
	due     INTEGER,
	done    INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX ack_waits_due ON ack_waits (due, page) WHERE due IS NOT NULL;
CREATE INDEX ack_waits_message ON ack_waits (message, done);
CREATE INDEX ack_waits_pager ON ack_waits (message, pager);

-- 1 while the page has a wait in an escalation that is under way. It is then neither erased nor deleted.
ALTER TABLE pages ADD COLUMN escalating INTEGER;

-- How each alert has lately paged each pager. An alert is a hash.
CREATE TABLE alerts (
	carrier  TEXT NOT NULL,
	pager    TEXT NOT NULL,
	alert    TEXT NOT NULL,
	until    INTEGER NOT NULL,
	pages    INTEGER NOT NULL, -- let through in this window
	priority INTEGER NOT NULL, -- of the last of those
	PRIMARY KEY (carrier, pager, alert)
) STRICT, WITHOUT ROWID;

-- The pending pages that stand for earlier ones of their alerts.
CREATE TABLE folds (
	page          INTEGER PRIMARY KEY,
	for_pager     TEXT NOT NULL,
	alert         TEXT NOT NULL,
	pages         INTEGER NOT NULL,
	quiet         INTEGER NOT NULL, -- 1 if it is held for quiet hours
	max_chars     INTEGER NOT NULL,
	words         INTEGER NOT NULL, -- a sketch of its subject
	by_rule       INTEGER NOT NULL, -- 1 if a rule named its alert
	superseded_by INTEGER -- a newer page that came while it was on the wire
) STRICT;
CREATE INDEX folds_alert ON folds (for_pager, alert);

-- The pending pages that supersede a fold if they are sent first.
CREATE TABLE fold_successors (successor INTEGER NOT NULL, page INTEGER NOT NULL, PRIMARY KEY (successor, page)) STRICT;

-- What the rate limit has held back, until its summary ends.
CREATE TABLE held_back (
	summary INTEGER NOT NULL,
	alert   TEXT NOT NULL,
	title   TEXT NOT NULL,
	pages   INTEGER NOT NULL,
	place   INTEGER NOT NULL, -- of its first page, among all that were held back
	PRIMARY KEY (summary, alert)
) STRICT;
CREATE INDEX held_back_rarest ON held_back (summary, pages, place);

-- How many of the pages that passed were the first of their alerts.
ALTER TABLE rates ADD COLUMN alerts INTEGER NOT NULL DEFAULT 0;

-- The senders that must be heard from regularly. A time is 0 for none.
CREATE TABLE heartbeats (
	name           TEXT PRIMARY KEY,
	last_beat      INTEGER NOT NULL,
	sender         TEXT NOT NULL,
	checked        INTEGER NOT NULL, -- when a gateway last counted its silence
	since_downtime INTEGER NOT NULL, -- nanoseconds of silence since the last beat or downtime
	since_beat     INTEGER NOT NULL, -- the same since the last beat, less downtime
	missing_since  INTEGER NOT NULL,
	announced      INTEGER NOT NULL  -- 1 once somebody has been told that it is missing
) STRICT;

-- The inputs that somebody has been told are in trouble.
CREATE TABLE input_troubles (
	place   TEXT NOT NULL, -- the gateway's machine and data folder
	input   TEXT NOT NULL,
	trouble INTEGER NOT NULL,
	told    INTEGER NOT NULL,
	PRIMARY KEY (place, input)
) STRICT;

-- The operator who made a retry, by name and by login. The column login stays the first sender's, who may see the page.
ALTER TABLE pages ADD COLUMN retried_by TEXT NOT NULL DEFAULT '';
ALTER TABLE pages ADD COLUMN retry_login TEXT NOT NULL DEFAULT '';
-- When a fallback was queued. Its other times are those of its message.
ALTER TABLE pages ADD COLUMN fell_due INTEGER;
CREATE INDEX pages_message ON pages (message) WHERE message IS NOT NULL;

-- What operators did.
CREATE TABLE actions (
	id      INTEGER PRIMARY KEY AUTOINCREMENT,
	done    INTEGER NOT NULL,
	done_by TEXT NOT NULL,
	kind    TEXT NOT NULL,
	page    INTEGER, -- it may have been pruned
	message INTEGER,
	detail  TEXT NOT NULL
) STRICT;
CREATE INDEX actions_done ON actions (done);
CREATE INDEX actions_message ON actions (message) WHERE message IS NOT NULL;

-- The requests that may be made again, and must then page nobody. name and digest are hashes.
CREATE TABLE request_keys (
	name       TEXT PRIMARY KEY,
	digest     TEXT NOT NULL,
	first_page INTEGER NOT NULL,
	last_page  INTEGER NOT NULL,
	used       INTEGER NOT NULL
) STRICT;
CREATE INDEX request_keys_used ON request_keys (used);

-- Each person's pages. A page enters these when it ends, so that they cost an accept nothing.
CREATE INDEX pages_person ON pages (person) WHERE finished IS NOT NULL AND person > '';
CREATE INDEX pages_covered ON pages (covering_for) WHERE finished IS NOT NULL AND covering_for > '';
CREATE INDEX pages_nameless ON pages (carrier, pager) WHERE finished IS NOT NULL AND person = '';
-- The same for dates.
CREATE INDEX pages_received ON pages (received) WHERE finished IS NOT NULL;
