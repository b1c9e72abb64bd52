"""The calls about procedures, orders and moving dots."""

import math

import onset

DECIBELS = range(-40, 1)
LIKELIHOODS = [[[0.2, 0.3, 0.5], [0.2, 0.3, 0.5]], [[0.7, 0.2, 0.1], [0.1, 0.3, 0.6]]]


def limit(word):
    return None if word == "none" else int(word)


def thousandths(*numbers):
    return " ".join(f"{1000 * number:.0f}" for number in numbers if number is not None)


def played(procedure, answers):
    for answer in answers:
        if answer == "/":
            procedure = type(procedure).restore(procedure.save())
        elif not procedure.is_finished:
            procedure.update(answer == "1")
    return procedure


def staircase(_, start, steps, scale, reversals, answers):
    made = onset.Staircase(float(start), steps.split("|"), scale=scale, down=2, reversals=limit(reversals))
    made = played(made, answers)
    return thousandths(made.level, made.threshold)


def quest(_, start, sd, trials, answers):
    made = played(onset.Quest(float(start), float(sd), trials=limit(trials)), answers)
    return thousandths(made.threshold, made.sd)


def own_curve(level, threshold, slope):
    return 1 - math.exp(-(10 ** (slope * (level - threshold) / 20)))


def quest_plus(_, curve, nuisance, answers):
    curve = own_curve if curve == "own" else onset.adaptive.weibull_db
    names = [] if nuisance == "none" else nuisance.split("|")
    made = onset.QuestPlus(curve, DECIBELS, DECIBELS, slopes=[2, 3, 4, 5], lapses=[0, 0.02, 0.04], nuisance=names)
    return thousandths(*played(made, answers).estimate[:2])


def table(_, outcome):
    made = onset.QuestPlusTable([0, 1], {"bias": [10, 20]}, LIKELIHOODS, outcomes=3, prior=[3, 1])
    made.update(int(outcome))
    return thousandths(made.threshold)


def shuffle(_, conditions, repeats, longest_run, seed):
    return "".join(onset.shuffled(list(conditions), int(repeats), longest_run=limit(longest_run), seed=int(seed)))


def latin(_, conditions, participant):
    return "".join(onset.latin_square(list(conditions), int(participant)))


def dots(_, noise, lifetime, seed):
    motion = {"direction": 30, "coherence": 0.4, "noise": noise, "reselect": noise == "walk"}
    made = onset.MovingDots((100, 50), 40, 20, 300, **motion, lifetime=limit(lifetime), seed=int(seed))
    for _ in range(50):
        made.step(0.02)
    return thousandths(*made.positions[19])


CALLS = {call.__name__: call for call in (staircase, quest, quest_plus, table, shuffle, latin, dots)}
