"""How large an input may be. Each limit is a setting of the server."""

from dataclasses import dataclass

from batchplan.messages import MAX_MESSAGE_BYTES

# A request of up to this size is cheap enough to read and parse with no precaution.
SMALL_BYTES = 2**20


@dataclass(frozen=True)
class Limits:
    max_message_bytes: int = MAX_MESSAGE_BYTES
    # (items + processes + materials + reactors + setups + orders + tank-item pairs) × periods
    max_cells: int = 1_000_000
    max_periods: int = 1_000
    max_tasks: int = 50_000  # of a schedule: batches, pieces and setups
    max_number: float = 1e12
    max_id_length: int = 200
    max_deadline: float = 24 * 3600.0  # seconds
