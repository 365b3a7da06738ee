"""One axis's history file: what is written to it, and the summary that a monitor starts from."""

import contextlib
import math
import time
from pathlib import Path

from ehss_observer.core.errors import HistoryError
from ehss_observer.core.units import MM
from ehss_observer.history import ledger, summary
from ehss_observer.history.database import Database, valid_text
from ehss_observer.history.ledger import FiledLog, Ledger, Update
from ehss_observer.history.reading import EVENT, RUN, read_entries, read_holds
from ehss_observer.history.records import LIVE, Entry, Event, History, Period, Run, Setup
from ehss_observer.history.schema import ALARM_KINDS, alarm_rows, ending_row, event_of, period_row
from ehss_observer.history.summary import Summary
from ehss_observer.history.timeline import in_order
from ehss_observer.history.totals import CarriedOver, standing_of

# A corrected datasheet changes the bore by less than this share. Another cylinder does not.
_SAME_BORE = 0.05
_OF_A_RUN = (
    "periods",
    "alarms",
    "alarm_suspects",
    "run_marks",
    "run_limits",
    "run_endings",
    "run_areas",
    "run_valves",
)


class Store:
    """Raises `HistoryError`, and writes nothing, if the file is not a sound history."""

    def __init__(self, path: str | Path, create: bool = False) -> None:
        self._file = Database(path, create)
        self.path, self._has_written = self._file.path, False
        # A summary that the file lacks, with the count of others' changes at which it was made.
        self._unsaved: tuple[int, Summary] | None = None
        # The same for the entries, which take long to read.
        self._entries: tuple[int, list[Entry]] | None = None

    def __enter__(self) -> "Store":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        with contextlib.closing(self), contextlib.suppress(HistoryError):
            if not failure:
                self.summarize()

    def close(self) -> None:
        self._file.close()

    def entries(self) -> list[Entry]:
        """All runs and events as they are stored, also those that were taken back."""
        with self._file.transaction():
            changes = self._changes()
        if not (self._entries and self._entries[0] == changes):
            self._entries = changes, read_entries(self._file)
        return self._entries[1]

    def ledger(self) -> Ledger:
        return ledger.read_ledger(self._file)

    def is_settled(self, name: str, version: str) -> bool:
        """Whether this version of a log's file is in the ledger, and settled."""
        return ledger.is_settled(self._file, name, version)

    def settled_logs(self) -> list[FiledLog]:
        return ledger.settled_logs(self._file)

    def read(self) -> History:
        return in_order(self.entries(), time.time())

    def standing(self) -> CarriedOver:
        """One row, however long the history is. Only a file with no summary is read whole."""
        with self._file.transaction():
            known, changes = self._summary(), self._changes()
        if known is None:
            entries = self.entries()
            # A hold test does not reset the oil lost.
            others = [e for e in entries if not (isinstance(e.record, Event) and e.record.hold)]
            known = summary.of(standing_of(in_order(entries, time.time())), others)
            self._unsaved = changes, known
        return known.standing

    def summarize(self) -> None:
        """Put back the summary after a change that was not simply the latest news.

        If another program writes meanwhile, that one does it.
        """
        if self._has_written:
            self.standing()
            if self._unsaved:
                with self._file.transaction(writing=True):
                    self._finish(self._summary())

    def add(self, run: Run) -> None:
        """Add the run's periods and alarms, or bring them up to date."""
        with self._file.transaction(writing=True):
            known = self._summary()
            is_new = not self._file.value("SELECT id FROM runs WHERE key = ?", run.key)
            number = self._put_run(run)
            if is_new:
                self._mark_run(number, "serial", self._last_serial() + 1)
            is_latest = known and run.source == LIVE and self._counts_last(number)
            replaced = self._stored(number, run) if is_latest else []
            self._put_news(number, run)
            if known and is_latest:
                self._finish(summary.after_run(known, run, self._alarm_kinds(number), replaced))
            else:
                self._finish(None)

    def apply(self, update: Update, summarize: bool = True) -> None:
        """All or nothing, so that the ledger and the runs agree. See `summarize` for the last."""
        file = self._file
        with file.transaction(writing=True):
            known, serial = self._summary(), self._last_serial()
            for key in [*update.stale_runs, *(run.key for run in update.runs)]:
                number = file.value("SELECT id FROM runs WHERE key = ?", key)
                for table in _OF_A_RUN:
                    file.rows(f"DELETE FROM {table} WHERE run = ?", number)
            for key in set(update.stale_runs) - {run.key for run in update.runs}:
                file.rows("DELETE FROM runs WHERE key = ?", key)
            for count, run in enumerate(update.runs, 1):
                self._mark_run(number := self._put_run(run), "serial", serial + count)
                self._put_news(number, run)
            for stale in update.stale_logs:
                file.rows("DELETE FROM logs WHERE (name, digest, part) = (?, ?, ?)", *stale)
            for log in update.logs:
                file.put("logs", ledger.row_of(log))
            self._put_limits(update.setup)
            self._finish(None if update.runs or update.stale_runs else known)
        self._has_written = summarize

    def _put_news(self, number: int, run: Run) -> None:
        for period in run.periods:
            self._file.put("periods", (number, *period_row(period)))
        for alarm in run.alarms:
            for table, row in alarm_rows(alarm).items():
                self._file.put(table, (number, *row))

    def _put_limits(self, setup: Setup) -> None:
        """The latest run's limits are those that count."""
        latest = self._file.value(
            """SELECT id FROM runs LEFT JOIN run_marks ON run = id WHERE taken_back IS NOT 1
            ORDER BY (SELECT min(start_time) FROM periods WHERE run = id) DESC"""
        )
        if latest and self._file.value("SELECT source FROM runs WHERE id = ?", latest) != LIVE:
            self._file.rows(
                "UPDATE runs SET service_leak = ? WHERE id = ?", setup.service_leak, latest
            )
            self._file.put("run_limits", (latest, setup.own_external_leak))

    def note(self, event: Event, witnessed: bool = False) -> Event:
        """Returns it as it is stored. A `witnessed` event is happening now, by whatever clock."""
        file, event = self._file, event._replace(note=valid_text(event.note))
        with file.transaction(writing=True):
            known, live = self._summary(), self._latest_live()
            reached = file.value(
                "SELECT end_time FROM periods WHERE run = ? ORDER BY start_time DESC LIMIT 1", live
            )
            file.put("events", event[:4])
            serial = self._last_serial() + 1
            file.put("event_marks", (*event[:3], serial, False, witnessed, live, reached))
            if event.hold:
                file.put("holds", (event.time, *event.hold))
                self._finish(known)
            elif known and witnessed:
                key = file.value("SELECT key FROM runs WHERE id = ?", live)
                self._finish(summary.after_event(known, event, key, reached or 0.0))
            else:
                self._finish(None)
        return event

    def take_back(self, name: str, taken_back: bool = True) -> None:
        """The entry stays in the file, and no longer counts. With `False` it counts again."""
        file, table = self._file, {RUN: "runs", EVENT: "events"}.get(name[:1])
        with file.transaction(writing=True):
            number = name[1:]
            if not table or not file.value(f"SELECT 1 FROM {table} WHERE rowid = ?", number):
                raise HistoryError(f"{self.path} has no entry {name}. --list gives their names.")
            if table == "runs":
                self._mark_run(int(number), "taken_back", taken_back)
            else:
                key = "time, kind, part"
                event = f"SELECT {key} FROM events WHERE rowid = ?"
                file.rows(f"INSERT OR IGNORE INTO event_marks ({key}) {event}", number)
                change = f"UPDATE event_marks SET taken_back = ? WHERE ({key}) = ({event})"
                file.rows(change, taken_back, number)
            self._finish(None)

    def events_after(self, serial: int | None) -> tuple[list[Event], int]:
        """Those noted since this serial, and the serial to ask with next. `None` asks for none."""
        with self._file.transaction():
            if self._file.version() < 2:
                return [], 0
            rows = self._file.rows(
                "SELECT time, kind, part, note FROM event_marks NATURAL JOIN events"
                " WHERE serial > ? AND NOT taken_back ORDER BY serial",
                serial,
            )
            holds = read_holds(self._file) if rows else {}
            return [event_of(row, holds) for row in rows], self._last_serial()

    def _summary(self) -> Summary | None:
        version = self._file.version()
        if version > 1 and (text := self._file.value("SELECT summary FROM standing")):
            return summary.from_text(text)
        if self._unsaved and self._unsaved[0] == self._changes():
            return self._unsaved[1]
        return None

    def _finish(self, known: Summary | None) -> None:
        """Ends each write, as any change to a table has deleted the summary."""
        self._has_written, self._unsaved, self._entries = True, None, None
        if known:
            self._file.rows("DELETE FROM standing")
            self._file.put("standing", (summary.as_text(known),))

    def _changes(self) -> int:
        return self._file.value("PRAGMA data_version")

    def _last_serial(self) -> int:
        tables = "run_marks", "event_marks"
        return max(self._file.value(f"SELECT max(serial) FROM {table}") or 0 for table in tables)

    def _latest_live(self) -> int | None:
        return self._file.value("SELECT id FROM runs WHERE source = ? ORDER BY id DESC", LIVE)

    def _counts_last(self, number: int) -> bool:
        taken_back = self._file.value("SELECT taken_back FROM run_marks WHERE run = ?", number)
        return number == self._latest_live() and not taken_back

    def _mark_run(self, number: int, column: str, value: int) -> None:
        self._file.rows("INSERT OR IGNORE INTO run_marks (run) VALUES (?)", number)
        self._file.rows(f"UPDATE run_marks SET {column} = ? WHERE run = ?", value, number)

    def _stored(self, number: int, news: Run) -> list[Period]:
        """The earlier states of these periods, as far as their oil goes."""
        query = "SELECT end_time, oil_lost FROM periods WHERE run = ? AND start_time = ?"
        return [
            Period(period.start, end, oil_lost=oil_lost)
            for period in news.periods
            for end, oil_lost in self._file.rows(query, number, period.start)
        ]

    def _alarm_kinds(self, number: int) -> set[str]:
        query = "SELECT 1 FROM alarms WHERE run = ? AND kind = ?"
        return {kind for kind in ALARM_KINDS if self._file.value(query, number, kind)}

    def check_cylinder(self, setup: Setup) -> None:
        """Raises `HistoryError` if the file is another cylinder's."""
        with self._file.transaction():
            if self._file.version():
                self._check_bore(setup, "")

    def _check_bore(self, setup: Setup, key: str) -> None:
        bore = self._file.value("SELECT bore FROM runs WHERE key != ? ORDER BY id DESC", key)
        if bore and abs(setup.bore - bore) > _SAME_BORE * bore:
            raise HistoryError(
                f"{self.path} is the history of a cylinder with a bore of {bore / MM:.4g} mm,"
                f" not {setup.bore / MM:.4g} mm. Give each axis a file of its own."
            )

    def _put_run(self, run: Run) -> int:
        self._check_bore(setup := run.setup, run.key)
        calibration = None
        if text := setup.calibration:
            calibration = self._file.value("SELECT id FROM calibrations WHERE parameters = ?", text)
            calibration = calibration or self._file.put("calibrations", (None, text))
        number = self._file.value("SELECT id FROM runs WHERE key = ?", run.key)
        row = (number, run.key, run.source, *setup[:-4], calibration)
        # A live run comes every few seconds, and a flash card is spared each page not written.
        if self._file.rows("SELECT * FROM runs WHERE id = ?", number) != [row]:
            number = self._file.put("runs", row)
        limit = self._file.value("SELECT external_leak FROM run_limits WHERE run = ?", number)
        if (limit or 0.0) != setup.own_external_leak:
            self._file.put("run_limits", (number, setup.own_external_leak))
        self._put_changed("run_areas", (number, *setup.areas))
        self._put_changed("run_valves", (number, *setup.unshut))
        if math.isfinite(sum(run.ending.working_pressure)):
            self._put_changed("run_endings", (number, *ending_row(run.ending)))
        return number

    def _put_changed(self, table: str, row: tuple[object, ...]) -> None:
        if self._file.rows(f"SELECT * FROM {table} WHERE run = ?", row[0]) != [row]:
            self._file.put(table, row)


def read_history(path: str | Path) -> History:
    with Store(path) as store:
        return store.read()
