"""The stored format: its tables, its version, and the way up from an older one.

Messages are stored in protobuf's binary form, which the contract keeps readable. DBOS has tables
of its own beside these, and migrates them itself; they hold nothing but jobs' ids.
"""

from collections.abc import Callable

import sqlalchemy as sa

from batchplan.errors import BatchplanError

# A new table that older releases can do without needs no new version: it is made when missing, so
# they still run beside this one. For any other change: edit the tables, append a step that brings
# the last version to the new one, and add a database of the new version to tests/jobs/formats/.
UPGRADES: list[Callable[[sa.Connection], None]] = []

MIGRATION_LOCK = 0x62706C616E  # any number that nothing else uses as a PostgreSQL advisory lock

tables = sa.MetaData()


def _job_key() -> sa.Column[str]:
    return sa.Column(
        "job", sa.Text, sa.ForeignKey("batchplan_jobs.id", ondelete="CASCADE"), primary_key=True
    )


format_ = sa.Table("batchplan_format", tables, sa.Column("version", sa.Integer, primary_key=True))

# Written several times a second, so whatever is large lives in the tables after it.
jobs = sa.Table(
    "batchplan_jobs",
    tables,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("request_id", sa.Text, unique=True),
    sa.Column("job", sa.LargeBinary, nullable=False),  # the fields of a Job that never change
    sa.Column("state", sa.Integer, nullable=False, index=True),  # a JobState
    sa.Column("progress", sa.LargeBinary, nullable=False),  # a SolveResponse, less its large parts
    sa.Column("revision", sa.BigInteger, nullable=False, default=0),  # rises with every change
    sa.Column("attempts", sa.Integer, nullable=False, default=0),
    sa.Column("failures", sa.Integer, nullable=False, default=0),
    sa.Column("attempt", sa.Text),  # the id of the only attempt that may write
    sa.Column("replica", sa.Text),  # where that attempt runs
    sa.Column("ended", sa.Double, index=True),  # seconds since 1970
    sqlite_autoincrement=True,
)

requests = sa.Table(
    "batchplan_requests",
    tables,
    _job_key(),
    sa.Column("warnings", sa.LargeBinary, nullable=False),  # a SolveResponse of warnings alone
    sa.Column("request", sa.LargeBinary, nullable=False),  # a SolveRequest
)

plans = sa.Table(
    "batchplan_plans",
    tables,
    _job_key(),
    sa.Column("revision", sa.BigInteger, nullable=False),  # the job's, when this was written
    sa.Column("plan", sa.LargeBinary),  # the best Plan so far
    sa.Column("diagnosis", sa.LargeBinary),  # the summary's Diagnosis, which can hold a plan too
)

# A job that has a row here is past its solve, and has only its schedule left to make.
solved = sa.Table(
    "batchplan_solved",
    tables,
    _job_key(),
    sa.Column("summary", sa.LargeBinary, nullable=False),  # the Summary, held back from watchers
)

schedules = sa.Table(
    "batchplan_schedules",
    tables,
    _job_key(),
    sa.Column("schedule", sa.LargeBinary, nullable=False),  # a ScheduleResponse, never replaced
)

# A job that has no row here uses only what the first release knows. See needs.py.
needs = sa.Table(
    "batchplan_needs",
    tables,
    _job_key(),
    sa.Column("names", sa.Text, nullable=False),  # of fields and enum values, parted by spaces
)

labels = sa.Table(
    "batchplan_labels",
    tables,
    _job_key(),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
    sa.Index("batchplan_labels_by_value", "key", "value"),
)

replicas = sa.Table(
    "batchplan_replicas",
    tables,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("beats", sa.BigInteger, nullable=False),
)


def migrate(connection: sa.Connection) -> None:
    """Creates the tables or brings them up to date: wholly or not at all, one replica at a time."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(MIGRATION_LOCK)))
    newest = len(UPGRADES) + 1
    if not sa.inspect(connection).has_table(format_.name):
        tables.create_all(connection)
        connection.execute(format_.insert().values(version=newest))
    stored: int = connection.execute(sa.select(format_.c.version)).scalar_one()
    if stored > newest:
        raise BatchplanError(
            f"the job database has format {stored}, but this release reads only up to {newest}:"
            " use a newer release or another database"
        )
    for version, upgrade in enumerate(UPGRADES[stored - 1 :], stored + 1):
        upgrade(connection)
        connection.execute(format_.update().values(version=version))
    tables.create_all(connection)
