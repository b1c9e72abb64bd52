"""Prints what loops and conditions files give. PsychoPy and Onset both run this, and `judge.py` compares."""

import contextlib
import random

from psychopy import data, logging

logging.console.setLevel(logging.CRITICAL)
CONDITIONS = [{"a": number, "b": f"x{number}"} for number in range(4)]


def answers(wrong=0):
    return random.Random(1).choices([1, wrong], [3, 1], k=400)


def show_file(name):
    with open(name, encoding="utf-8-sig") as file:
        print(file.read())


for kind in (data.TrialHandler, data.TrialHandler2):
    for method in ("random", "fullRandom", "sequential"):
        loop = kind(list(CONDITIONS), 3, method=method, seed=7, name="trials")
        experiment = data.ExperimentHandler(extraInfo={"participant": "p"}, savePickle=False, saveWideText=False)
        experiment.addLoop(loop)
        for trial in loop:
            print(trial["a"], loop.thisN, loop.thisRepN, loop.thisTrialN, loop.nRemaining)
            loop.addData("rt", 0.25 + loop.thisN)
            experiment.addData("keys", ["a", 1])
            experiment.nextEntry()
        experiment.saveAsWideText(f"{kind.__name__}-{method}.csv")
        show_file(f"{kind.__name__}-{method}.csv")

for wrong, options in [
    (0, {"stepSizes": [4, 2, 1], "stepType": "lin", "nTrials": 5}),
    (-1, {"stepSizes": 2, "nTrials": 12, "nReversals": 3, "nDown": 2, "nUp": 2, "minVal": 8, "maxVal": 12}),
    (0, {"stepSizes": [0.2, 0.1], "stepType": "log", "applyInitialRule": False, "nReversals": 4}),
]:
    stairs = data.StairHandler(10, **options)
    for level, answer in zip(stairs, answers(wrong), strict=False):
        print(f"{level:.6f}")
        stairs.addResponse(answer)
    print(stairs.reversalPoints)

for method in ("quantile", "mean", "mode"):
    quest = data.QuestHandler(-1, 0.5, nTrials=8, method=method)
    for level, answer in zip(quest, answers(), strict=False):
        print(f"{level:.3f}")
        quest.addResponse(answer)

# With "fullRandom", PsychoPy stops before every staircase has finished, and Onset does not.
for method in ("random", "sequential"):
    conditions = [{"label": label, "startVal": 5, "stepType": "lin", "stepSizes": [1]} for label in "abc"]
    several = data.MultiStairHandler(conditions=conditions, nTrials=3, name="stairs", randomSeed=3, method=method)
    experiment = data.ExperimentHandler(savePickle=False, saveWideText=False)
    experiment.addLoop(several)
    for (level, condition), answer in zip(several, answers(), strict=False):
        print(condition["label"], level)
        several.addResponse(answer)
        experiment.nextEntry()
    experiment.saveAsWideText(f"stairs-{method}.csv")
    show_file(f"stairs-{method}.csv")

with open("conditions.csv", "w", encoding="utf-8") as table:
    table.write('a,b,c,d,e,f\n1,x,1.5,"[1, 2]",TRUE,01\n2,NA,2,"[3]",False,02\n,y\\nz,3,None,true,10\n')
for selection in ("", "0:2", "0,2", "range(2)", [0.7, 1.6]):
    # PsychoPy prints the selection.
    with contextlib.redirect_stdout(None):
        rows = data.importConditions("conditions.csv", selection=selection)
    print([[str(cell) for cell in row.values()] for row in rows])
