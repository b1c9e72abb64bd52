"""`guests/quest_plus.py` with the package `questplus`, in native NumPy."""

import statistics
import time

import questplus

levels = [-3.5 + step / 100 for step in range(350)]
slopes = [0.5 + step / 5 for step in range(50)]

start = time.perf_counter()
quest = questplus.QuestPlus(
    stim_domain={"intensity": levels},
    param_domain={"threshold": levels, "slope": slopes, "lower_asymptote": [0.5], "lapse_rate": [0.02]},
    outcome_domain={"response": ["Correct", "Incorrect"]},
    func="weibull",
    stim_scale="log10",
)
# Onset's has chosen its next level by the time that it has been made or updated.
level = quest.next_stim
making, trials = time.perf_counter() - start, []
for answer in "1110110111":
    start = time.perf_counter()
    quest.update(stim=level, outcome={"response": "Correct" if answer == "1" else "Incorrect"})
    level = quest.next_stim
    trials.append(time.perf_counter() - start)
print("ms", 1000 * making, 1000 * statistics.median(trials), quest.param_estimate["threshold"])
