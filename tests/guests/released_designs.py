"""Compares the SDK with that of release 0.2.0, whose source the test has put in the package `released`."""

import copy
import itertools
import math
import pickle
import random

from onset import adaptive, motion, orders
from released import adaptive as old_adaptive
from released import motion as old_motion
from released import orders as old_orders

DECIBELS = range(-40, 1, 2)
CONTRASTS = [step / 20 for step in range(1, 21)]


def logistic(level, threshold, slope):
    return 1 / (1 + math.exp(slope * (threshold - level) / 10))


def drawn_from_a_seed(orders, motion, adaptive):
    random.seed(5)
    rows = [{"side": number % 3, "number": number} for number in range(9)]
    found = [orders.shuffled(rows, 3), orders.blocked(rows, 2), orders.blocked(rows, 2, by="side")]
    for noise, reselect, lifetime in itertools.product(("direction", "walk", "position"), (False, True), (None, 1, 7)):
        dots = motion.MovingDots((9, 9), 40, 30, 300, coherence=0.4, noise=noise, reselect=reselect, lifetime=lifetime)
        for _ in range(20):
            dots.step(0.02)
        found.append((copy.deepcopy(dots).positions, dots.stimulus(3, 1).value))
    for name, staircase in adaptive.interleaved({name: adaptive.Staircase(0, 1, trials=5) for name in "abc"}):
        staircase.update(random.random() < 0.7)
        found.append((name, staircase.level))
    return found, random.random()


def procedures(adaptive):
    return [
        adaptive.Staircase(10, [4, 2, 1], down=2, least=3, reversals=9),
        adaptive.Staircase(0.5, (6, 3), scale="db", up_ratio=1.5, most=1, trials=40.0, reversals=math.inf),
        adaptive.Staircase(1, 0.1, scale="log", down=1.5, up=2, trials=math.inf),
        adaptive.Quest(-1, 2, trials=40),
        adaptive.Quest(-1, math.inf, performance=0.6, guess=0.25, slope=2, most=0, grain=0.05, span=3),
        adaptive.QuestPlus(adaptive.weibull_db, DECIBELS, DECIBELS, slopes=[2, 4], lapses=[0.01, 0.04]),
        adaptive.QuestPlus(adaptive.weibull, [0, *CONTRASTS], CONTRASTS, prior=lambda observer: observer.threshold),
        adaptive.QuestPlus(adaptive.normal, CONTRASTS, CONTRASTS, slopes=5, guesses=[0.1, 0.2]),
        adaptive.QuestPlus(logistic, DECIBELS, iter(DECIBELS), slopes=[2, 4], trials=45),
    ]


def trace(procedure):
    """What it shows and estimates, while the script copies it and changes what is public."""
    answers, found = random.Random(3), []
    for trial in range(60):
        procedure.update(answers.random() < 0.75, procedure.level * 1.01 if trial % 4 == 0 else None)
        if trial == 10:
            original, procedure = procedure, copy.deepcopy(procedure)
            original.update(False)
        if trial == 15:
            procedure = pickle.loads(pickle.dumps(procedure))
        if trial == 20:
            del procedure.history[:8]
            del getattr(procedure, "reversal_levels", [])[:1]
        if trial == 50:
            procedure.trials = 47
        found += [procedure.level, procedure.threshold or 0, procedure.is_finished, getattr(procedure, "sd", 0)]
    found += [number for answer in procedure.history for number in answer]
    return [*found, *getattr(procedure, "reversal_levels", []), *getattr(procedure, "estimate", [])]


for has_numpy in (False, True):
    motion._HAS_NUMPY = has_numpy
    assert drawn_from_a_seed(orders, motion, adaptive) == drawn_from_a_seed(old_orders, old_motion, old_adaptive)
for index, (new, old) in enumerate(zip(procedures(adaptive), procedures(old_adaptive), strict=True)):
    for place, (found, expected) in enumerate(zip(trace(new), trace(old), strict=True)):
        assert math.isclose(found, expected, rel_tol=1e-9, abs_tol=1e-12), (index, place, found, expected)

# What 0.2.0 pickled in one session goes on in the next.
for old in procedures(old_adaptive):
    for correct in (True, True, True, False, True, False, False, True):
        old.update(correct)
    new = pickle.loads(pickle.dumps(old, protocol=0).replace(b"released.adaptive", b"onset.adaptive"))
    assert type(new).__module__ == "onset.adaptive"
    for found, expected in zip(trace(new), trace(old), strict=True):
        assert math.isclose(found, expected, rel_tol=1e-9, abs_tol=1e-12), (type(old), found, expected)


def with_names_of_its_own(adaptive):
    """A script may have given a procedure names that the SDK has since taken, and a curve whose values change."""

    class Own(adaptive.QuestPlus):
        def save(self, path):
            raise AssertionError(path)

    shift = [0]
    quest = Own(lambda level, threshold, slope: logistic(level + shift[0], threshold, slope), DECIBELS, DECIBELS)
    shift[0], quest.estimates, quest.estimate_of = 9, [], None
    quest.update(True, -10)
    return copy.deepcopy(quest).threshold


assert math.isclose(with_names_of_its_own(adaptive), with_names_of_its_own(old_adaptive))

# On a symmetric grid, a level tells just as much as its mirror image. The first in the list is taken.
for count in range(2, 14):
    levels = [step / 2 for step in range(-count, count + 1) if step]
    for listed in (levels, levels[::-1]):
        quest = adaptive.QuestPlus(adaptive.normal, listed, levels, slopes=[0.5, 1], guesses=0.02, lapses=0.02)
        assert listed.index(quest.level) < count, listed
print(index + 1)
