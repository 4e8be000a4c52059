-- Schema 1, to which schema-2.sql adds. docs/lab-reference.md describes both.
-- Markets and agents count from 0, rounds from 1.
CREATE TABLE lab (
    instructor_key TEXT NOT NULL
);
CREATE TABLE scenarios (
    id INTEGER PRIMARY KEY,
    document TEXT NOT NULL UNIQUE
);
CREATE TABLE games (
    code TEXT PRIMARY KEY,
    title TEXT NOT NULL,
    created_at TEXT NOT NULL,
    scenario TEXT NOT NULL,
    settings TEXT NOT NULL,
    status TEXT NOT NULL CHECK (status IN ('lobby', 'playing', 'paused', 'finished')),
    turn INTEGER NOT NULL,
    locked INTEGER NOT NULL
);
CREATE TABLE players (
    game TEXT NOT NULL REFERENCES games,
    id INTEGER NOT NULL,
    name TEXT NOT NULL,
    market INTEGER NOT NULL,
    role TEXT NOT NULL CHECK (role IN ('carrier', 'organization')),
    agent INTEGER NOT NULL,
    token_hash TEXT,
    removed INTEGER NOT NULL,
    PRIMARY KEY (game, id)
) WITHOUT ROWID;
CREATE TABLE moves (
    game TEXT NOT NULL REFERENCES games,
    round INTEGER NOT NULL,
    market INTEGER NOT NULL,
    role TEXT NOT NULL CHECK (role IN ('carrier', 'organization')),
    agent INTEGER NOT NULL,
    value TEXT NOT NULL,
    source TEXT NOT NULL CHECK (source IN ('student', 'absent', 'bot')),
    player INTEGER,
    made_at TEXT NOT NULL,
    PRIMARY KEY (game, round, market, role, agent)
) WITHOUT ROWID;
CREATE TABLE results (
    game TEXT NOT NULL REFERENCES games,
    market INTEGER NOT NULL,
    round INTEGER NOT NULL,
    result TEXT NOT NULL,
    PRIMARY KEY (game, market, round)
);
