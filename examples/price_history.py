"""mgframe run -N 65 -M 5 --plugin price_history.py --history prices:file=prices.csv

The file has commas, a header and one row a day, oldest first. prices.csv is made-up data.

This does not train the agents on prices. The prices are only the information that they see. They
are still rewarded for being in their own minority, and never for foreseeing a price. So a random
walk and a predictable series give the same result if their histories are equally frequent.
To reward them by real returns, pass those to `Simulation.advance` as `recorded`.
"""

import csv

import numpy as np

import mgframe


class Prices(mgframe.History):
    """The agents see a price's ups and downs in place of their own bids, round and round."""

    needs_memory = False  # it works with any number of histories
    file: str = mgframe.parameter(help="a CSV file")
    column: str = mgframe.parameter("close", "the heading of its prices")

    def start(self, history: int) -> None:
        try:
            with open(self.file, encoding="utf-8-sig", newline="") as lines:
                header, *rows = (row for row in csv.reader(lines) if "".join(row).strip())
            at = [name.strip().lower() for name in header].index(self.column.lower())
            prices = [float(dict(zip(header, row, strict=True))[header[at]]) for row in rows]
        except (OSError, ValueError, csv.Error) as error:
            cure = f"give a UTF-8 file with commas and a column '{self.column}' of numbers"
            raise mgframe.InputError(f"cannot read '{self.file}' ({error}): {cure}") from None
        if len(prices) < 2 or not np.isfinite(prices).all():
            raise mgframe.InputError(f"'{self.file}' needs two prices or more, and no NaN")
        self.moves, self.day = np.diff(prices), -1

    def next(self, history: int, bid: float) -> int:
        self.day = (self.day + 1) % len(self.moves)
        return self.push(history, self.moves[self.day])


@mgframe.hookimpl
def mgframe_components() -> list[type]:
    return [Prices]
