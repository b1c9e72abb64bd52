"""Prints the milliseconds to make a large QUEST+, and for a median trial. `peers/questplus_peer.py` does the same."""

import statistics
import time

import onset

levels = [-3.5 + step / 100 for step in range(350)]
slopes = [0.5 + step / 5 for step in range(50)]

start = time.perf_counter()
quest = onset.QuestPlus(onset.adaptive.weibull_log, levels, levels, slopes=slopes)
making, trials = time.perf_counter() - start, []
for answer in "1110110111":
    start = time.perf_counter()
    quest.update(answer == "1", quest.level)
    trials.append(time.perf_counter() - start)
print("ms", 1000 * making, 1000 * statistics.median(trials), quest.threshold)
