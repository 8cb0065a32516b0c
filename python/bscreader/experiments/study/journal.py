"""Every finished trial of a study, in an SQLite file that survives a kill."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from bscreader.errors import InputError
from bscreader.experiments.study.plan import Case, stored_fields
from bscreader.experiments.study.trial import Outcome

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"bscr", "big")
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE cases (id INTEGER PRIMARY KEY, description TEXT UNIQUE NOT NULL);
CREATE TABLE trials (
    case_id INTEGER, draw INTEGER,
    sum_rate REAL, angle_deg REAL, full_reflection_percent REAL, mean_alpha REAL,
    PRIMARY KEY (case_id, draw)
) WITHOUT ROWID;
CREATE TABLE outputs (name TEXT PRIMARY KEY, plan TEXT NOT NULL);
COMMIT;
"""


class Journal:
    """The trials of one seed. Those of other seeds in the same file stay untouched."""

    def __init__(self, database: sqlite3.Connection, seed: int) -> None:
        self._database = database
        self.seed = seed

    def missing_draws(self, case: Case, draws: int) -> list[int]:
        done = {row[0] for row in self._select("draw", case, draws)}
        return [draw for draw in range(draws) if draw not in done]

    def record(self, case: Case, draws: list[int], outcomes: list[Outcome]) -> None:
        description = self._describe(case)
        with self._database as database:
            database.execute("INSERT OR IGNORE INTO cases (description) VALUES (?)", [description])
            database.executemany(
                "INSERT OR IGNORE INTO trials SELECT id, ?, ?, ?, ?, ? FROM cases"
                " WHERE description = ?",
                [(draw, *row, description) for draw, row in zip(draws, outcomes, strict=True)],
            )

    def samples(self, case: Case, draws: int) -> dict[str, np.ndarray]:
        """Each field of Outcome, over the first draws in order."""
        rows = self._select(", ".join(Outcome._fields), case, draws)
        return dict(zip(Outcome._fields, np.array(rows, float).T, strict=True))

    def plan_of(self, output: str) -> str | None:
        """What the files of that name were, or are about to be, made from."""
        row = self._database.execute("SELECT plan FROM outputs WHERE name = ?", [output]).fetchone()
        return row and row[0]

    def set_plan(self, output: str, plan: str) -> None:
        with self._database as database:
            database.execute("REPLACE INTO outputs VALUES (?, ?)", [output, plan])

    def _describe(self, case: Case) -> str:
        return json.dumps({"seed": self.seed, "method": case.method, **stored_fields(case.setting)})

    def _select(self, columns: str, case: Case, draws: int) -> list[tuple]:
        return self._database.execute(
            f"SELECT {columns} FROM trials JOIN cases ON id = case_id"
            " WHERE description = ? AND draw < ? ORDER BY draw",
            [self._describe(case), draws],
        ).fetchall()


@contextmanager
def open_journal(path: Path, seed: int) -> Iterator[Journal]:
    try:
        with closing(sqlite3.connect(path, timeout=30)) as database:
            _prepare(database, path)
            yield Journal(database, seed)
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: {error}: choose another --out folder") from None


def _prepare(database: sqlite3.Connection, path: Path) -> None:
    def value_of(query: str) -> int:
        return database.execute(query).fetchone()[0]

    if value_of("SELECT count(*) FROM sqlite_master") == 0:
        database.executescript(_SCHEMA)
    if value_of("PRAGMA application_id") != _APPLICATION_ID:
        raise InputError(f"{path}: is not a study's journal: choose another --out folder")
    if value_of("PRAGMA user_version") > FORMAT_VERSION:
        raise InputError(f"{path}: was written by a newer gr-bscreader: upgrade to read it")
