"""Reads, writes and waits as any Python program does. componentize-py builds it with no help from `onset`."""

import csv
import time

from wit_world import exports
from wit_world.imports import log


class Run(exports.Run):
    def run(self):
        with open("/assets/words.txt") as words, open("/data/copy.txt", "w") as copy:
            copy.write(words.read().upper())
        start = time.monotonic()
        time.sleep(0.05)
        slept = round(time.monotonic() - start, 2)
        with open("/assets/words.txt", newline="") as words:
            cells = sum(len(row) for row in csv.reader(words))
        log.trial([("cells", log.Value_Integer(cells)), ("slept", log.Value_Number(slept))])
        log.add_row([("late", log.Value_Text("yes"))])
