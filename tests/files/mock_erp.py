"""An ERP that imports planned orders as docs/erp.md says, and refuses a row that it
cannot carry out."""

import csv
import io
from collections import defaultdict
from itertools import count

STORED = ("process", "item", "start_date", "end_date", "firm", "process.ProductionVersion")


def rows_of(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


class MockErp:
    def __init__(self):
        self.orders = {}  # The open ones, by number.
        self._numbers = map(str, count(1000001))

    def add(self, order):
        self.orders[number := next(self._numbers)] = order
        return number

    def apply(self, rows):
        by_key = {order["key"]: number for number, order in self.orders.items() if order["key"]}
        keys = [row["key"] for row in rows if row["key"]]
        assert len(set(keys)) == len(keys)
        batches_of = defaultdict(list)
        for row in rows:
            if row["action"] == "create":
                assert not row["erp_id"]
                self.add(_stored([row]))
            else:
                batches_of[row["erp_id"] or by_key[row["key"]]].append(row)
        for number, batches in batches_of.items():
            (action,) = {row["action"] for row in batches}
            assert number in self.orders
            assert batches[0]["erp_id"] or len(batches) == 1
            if action == "delete":
                del self.orders[number]
            elif action == "change":
                self.orders[number] = _stored(batches)
            else:
                self.orders[number]["key"] = batches[0]["key"]

    def open_orders(self, *more_columns):
        """Its own list, which knows no keys, nor periods unless it is asked for them."""
        text = io.StringIO()
        columns = ["id", *STORED, "batches", "quantity", *more_columns]
        writer = csv.DictWriter(text, columns, extrasaction="ignore", delimiter=";")
        writer.writeheader()
        for number, order in self.orders.items():
            writer.writerow({**order, "id": number, "quantity": f"{order['quantity']:.4f}"})
        return text.getvalue().encode()


def _stored(rows):
    amounts = {name: sum(float(row[name]) for row in rows) for name in ("batches", "quantity")}
    span = {
        "start_date": min(row["start_date"] for row in rows),
        "end_date": max(row["end_date"] for row in rows),
    }
    return {name: rows[0].get(name, "") for name in ("key", "period", *STORED)} | amounts | span
