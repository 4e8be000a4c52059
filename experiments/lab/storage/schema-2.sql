-- What schema 2 adds to schema.sql. No row of schema 1 changes its meaning.
ALTER TABLE games ADD COLUMN script TEXT NOT NULL DEFAULT '{}';
ALTER TABLE players ADD COLUMN student_number TEXT;
CREATE TABLE lessons (
    id INTEGER PRIMARY KEY,
    text TEXT NOT NULL UNIQUE
);
CREATE TABLE answers (
    game TEXT NOT NULL REFERENCES games,
    player INTEGER NOT NULL,
    question INTEGER NOT NULL,
    value TEXT NOT NULL,
    round INTEGER NOT NULL,
    made_at TEXT NOT NULL,
    PRIMARY KEY (game, player, question)
) WITHOUT ROWID;
