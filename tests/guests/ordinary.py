"""Reads, writes and waits as any Python program does."""

import csv
import time

import onset


def main():
    with open("/assets/words.txt") as words, open("/data/copy.txt", "w") as copy:
        copy.write(words.read().upper())
    start = time.monotonic()
    time.sleep(0.05)
    with open("/assets/words.txt", newline="") as words:
        onset.trial(cells=sum(len(row) for row in csv.reader(words)), slept=round(time.monotonic() - start, 2))
    onset.add_row(late="yes")
