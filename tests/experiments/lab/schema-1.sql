-- A game paused in round 2, as schema 1 stores it. Never regenerate this: later versions must open it.
PRAGMA application_id = 0x524C4142;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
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
INSERT INTO "games" VALUES('BCDFG','Scarcity and market power','2026-12-20T02:14:23.393+00:00','{
  "format": 1,
  "name": "Scarcity and market power",
  "carriers": [
    {"name": "North Road", "capacity": 100},
    {"name": "South Road", "capacity": 100},
    {"name": "Airlift"}
  ],
  "demands": [
    {"organization": "Food Aid", "destination": "City", "amount": 150},
    {"organization": "Medical Aid", "destination": "City", "amount": 150}
  ],
  "lanes": [
    {"organization": "Food Aid", "carrier": "North Road", "destination": "City", "linear": 10, "quadratic": 0.1},
    {"organization": "Food Aid", "carrier": "South Road", "destination": "City", "linear": 10, "quadratic": 0.1},
    {"organization": "Food Aid", "carrier": "Airlift", "destination": "City", "linear": 16, "quadratic": 0.1},
    {"organization": "Medical Aid", "carrier": "North Road", "destination": "City", "linear": 10, "quadratic": 0.1},
    {"organization": "Medical Aid", "carrier": "South Road", "destination": "City", "linear": 10, "quadratic": 0.1},
    {"organization": "Medical Aid", "carrier": "Airlift", "destination": "City", "linear": 16, "quadratic": 0.1}
  ]
}
','{"rounds":3,"seconds":45,"humans":"carrier","mode":"profit","price_cap":24.0,"bots":"quick","shocks":[{"round":2,"amount":60.0,"carrier":"North Road","organization":null,"destination":null}]}','paused',2,0);
CREATE TABLE lab (
    instructor_key TEXT NOT NULL
);
INSERT INTO "lab" VALUES('key-of-the-fixture');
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
INSERT INTO "moves" VALUES('BCDFG',1,0,'carrier',0,'12.0','student',1,'2026-12-20T02:14:23.403+00:00');
INSERT INTO "moves" VALUES('BCDFG',1,0,'carrier',1,'12.0','student',2,'2026-12-20T02:14:23.404+00:00');
INSERT INTO "moves" VALUES('BCDFG',1,0,'carrier',2,'0.0','bot',NULL,'2026-12-20T02:14:23.405+00:00');
INSERT INTO "moves" VALUES('BCDFG',1,0,'organization',0,'[[40.0], [40.0], [70.0]]','bot',NULL,'2026-12-20T02:14:23.408+00:00');
INSERT INTO "moves" VALUES('BCDFG',1,0,'organization',1,'[[40.0], [40.0], [70.0]]','bot',NULL,'2026-12-20T02:14:23.408+00:00');
INSERT INTO "moves" VALUES('BCDFG',1,1,'carrier',0,'0.0','absent',3,'2026-12-20T02:14:23.405+00:00');
INSERT INTO "moves" VALUES('BCDFG',1,1,'carrier',1,'0.0','bot',NULL,'2026-12-20T02:14:23.405+00:00');
INSERT INTO "moves" VALUES('BCDFG',1,1,'carrier',2,'0.0','bot',NULL,'2026-12-20T02:14:23.405+00:00');
INSERT INTO "moves" VALUES('BCDFG',1,1,'organization',0,'[[60.0], [60.0], [30.0]]','bot',NULL,'2026-12-20T02:14:23.409+00:00');
INSERT INTO "moves" VALUES('BCDFG',1,1,'organization',1,'[[60.0], [60.0], [30.0]]','bot',NULL,'2026-12-20T02:14:23.409+00:00');
INSERT INTO "moves" VALUES('BCDFG',2,0,'carrier',0,'18.0','student',1,'2026-12-20T02:14:23.411+00:00');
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
INSERT INTO "players" VALUES('BCDFG',1,'Student 1',0,'carrier',0,'00903b35b33dc80d9058e53bea6d93acca59e2dbd81e4dd47a346422c51729f2',0);
INSERT INTO "players" VALUES('BCDFG',2,'Student 2',0,'carrier',1,'17b9639c99eebb8bf27dc599a4ae762accf05843cd8d926270098df9403f6c83',0);
INSERT INTO "players" VALUES('BCDFG',3,'Student 3',1,'carrier',0,'52300c648d7bf3be9967637971f2df7210fc207355efc3cffdd86324cc972f20',1);
CREATE TABLE results (
    game TEXT NOT NULL REFERENCES games,
    market INTEGER NOT NULL,
    round INTEGER NOT NULL,
    result TEXT NOT NULL,
    PRIMARY KEY (game, market, round)
);
INSERT INTO "results" VALUES('BCDFG',0,1,'{"round": 1, "residual": 0.06779661016949153, "has_students": true, "surcharges": [12.0, 12.0, 0.0], "loads": [80.0, 80.0, 140.0], "capacities": [100.0, 100.0, null], "operating_costs": [1120.0, 1120.0, 3220.0], "profits": [960.0, 960.0, 0.0], "carrier_points": [960.0, 960.0, 0.0], "bills": [3690.0, 3690.0], "least_bills": [3690.0, 3690.0], "organization_points": [100.0, 100.0]}');
INSERT INTO "results" VALUES('BCDFG',1,1,'{"round": 1, "residual": 0.2, "has_students": true, "surcharges": [0.0, 0.0, 0.0], "loads": [120.0, 120.0, 60.0], "capacities": [100.0, 100.0, null], "operating_costs": [1920.0, 1920.0, 1140.0], "profits": [-480.0, -480.0, 0.0], "carrier_points": [-480.0, -480.0, 0.0], "bills": [2490.0, 2490.0], "least_bills": [2490.0, 2490.0], "organization_points": [100.0, 100.0]}');
CREATE TABLE scenarios (
    id INTEGER PRIMARY KEY,
    document TEXT NOT NULL UNIQUE
);
INSERT INTO "scenarios" VALUES(1,'{
  "format": 1,
  "name": "Scarcity and market power",
  "carriers": [
    {"name": "North Road", "capacity": 100},
    {"name": "South Road", "capacity": 100},
    {"name": "Airlift"}
  ],
  "demands": [
    {"organization": "Food Aid", "destination": "City", "amount": 150},
    {"organization": "Medical Aid", "destination": "City", "amount": 150}
  ],
  "lanes": [
    {"organization": "Food Aid", "carrier": "North Road", "destination": "City", "linear": 10, "quadratic": 0.1},
    {"organization": "Food Aid", "carrier": "South Road", "destination": "City", "linear": 10, "quadratic": 0.1},
    {"organization": "Food Aid", "carrier": "Airlift", "destination": "City", "linear": 16, "quadratic": 0.1},
    {"organization": "Medical Aid", "carrier": "North Road", "destination": "City", "linear": 10, "quadratic": 0.1},
    {"organization": "Medical Aid", "carrier": "South Road", "destination": "City", "linear": 10, "quadratic": 0.1},
    {"organization": "Medical Aid", "carrier": "Airlift", "destination": "City", "linear": 16, "quadratic": 0.1}
  ]
}
');
COMMIT;
