"""Checks the Python SDK's orders and adaptive procedures, as a script. It prints how many checks ran."""

import collections
import copy
import itertools
import math
import random
import statistics

import onset
from onset import adaptive

ANSWERS = "1110110111"
DECIBELS = range(-40, 1)


def play(procedure, answers):
    for answer in answers:
        procedure.update(answer == "1")
    return [level for level, _ in procedure.history]


def near(value, expected, tolerance):
    assert abs(value - expected) < tolerance, (value, expected)


def refused(call, words):
    try:
        call()
    except (TypeError, ValueError) as cause:
        said = str(cause)
    else:
        said = "nothing"
    assert words in said, said


def recovered(make, chance, runs):
    """The mean estimate for an observer with this chance of a right answer at each level."""
    procedures = [make() for _ in range(runs)]
    for procedure in procedures:
        for level in procedure:
            procedure.update(random.random() < chance(level))
    return statistics.fmean(procedure.threshold for procedure in procedures)


def check_orders():
    assert onset.sequential(iter([1, 2]), 2.0) == [1, 2, 1, 2]
    # There are six orders of two pairs, and each count has a standard deviation of 20.
    counts = collections.Counter(tuple(onset.shuffled([1, 2], 2)) for _ in range(3000))
    assert len(counts) == 6 and all(430 < count < 570 for count in counts.values()), counts
    trials = onset.blocked([1, 2, 3], 60)
    passes = {tuple(trials[start : start + 3]) for start in range(0, 180, 3)}
    assert len(passes) == 6 and all(sorted(each) == [1, 2, 3] for each in passes), passes
    rows = [{"place": [side, 0], "word": word} for word in "ab" for side in (-1, 1)]
    firsts = set()
    for _ in range(40):
        trials = [(row["place"][0], row["word"]) for row in onset.blocked(rows, 2, by="place")]
        firsts.add(trials[0])
        for block in (trials[:4], trials[4:]):
            assert sorted(block) == [(block[0][0], word) for word in "aabb"], trials
    assert len(firsts) == 4


def check_blocks_take_linear_time_and_keep_their_order():
    comparisons = []

    class Group(int):
        __hash__ = int.__hash__

        def __eq__(self, other):
            comparisons.append(other)
            return int(self) == int(other)

    rows = [{"group": [Group(number % 100)], "number": number} for number in range(2000)]
    onset.random.seed(5)
    trials = onset.blocked(rows, by="group")
    assert len(comparisons) < 4 * len(rows), len(comparisons)
    onset.random.seed(5)
    blocks = onset.shuffled(rows[first::100] for first in range(100))
    assert trials == [row for block in blocks for row in onset.shuffled(block)]
    assert len(onset.blocked([{"a": float("nan")}, {"a": {"b": [1]}}, {"a": None}], by="a")) == 3


def check_psychtoolboxs_key_names_are_taken():
    assert onset.keys(["LeftArrow", "UpArrow", "5%", "/?", "RightShift", "LeftGUI"]) == []


def check_a_staircase_follows_its_rule():
    staircase = onset.Staircase(10, [4, 2, 1], down=2, least=3, reversals=5)
    assert play(staircase, "111110011011") == [10, 10, 6, 6, 3, 3, 5, 7, 7, 6, 7, 7] and not staircase.is_finished
    play(staircase, "110")
    assert staircase.is_finished and staircase.reversal_levels == [3, 7, 6, 7, 5] and staircase.threshold == 6
    weighted = onset.Staircase(1, 1, scale="log", down=1, up=2, up_ratio=2)
    assert [round(math.log10(level)) for level in play(weighted, "101001")] == [0, -1, -1, -2, -2, 0]


def check_a_staircase_settles_where_its_rule_says():
    """Levitt (1971): three down and one up settles where the cube of the chance is a half."""

    def chance(contrast):
        return 1 - 0.5 * math.exp(-((contrast / 0.1) ** 3.5))

    found = recovered(lambda: onset.Staircase(0.5, [6, 3, 1], scale="db", trials=400), chance, 30)
    near(chance(found), 0.5 ** (1 / 3), 0.02)


def check_quest_agrees_with_psychopy():
    """The figures are those of PsychoPy 2026.2.5's `QuestObject(-1, 2, 0.82, 3.5, 0.01, 0.5)`."""
    quest = onset.Quest(-1, 2)
    near(play(quest, ANSWERS)[0], -0.6477, 1e-4)
    near(quest.threshold, -1.140095, 1e-4)
    near(quest.sd, 0.438270, 1e-4)


def check_quest_plus_agrees_with_questplus():
    """The figures are those of the package `questplus` 2023.1."""
    quest = onset.QuestPlus(adaptive.weibull_db, DECIBELS, DECIBELS)
    assert play(quest, ANSWERS) == [-18, -22, -25, -28, -19, -20, -22, -16, -17, -18]
    near(quest.threshold, -20.513465, 1e-6)


def check_quest_plus_is_bayes_rule():
    quest = onset.QuestPlus(adaptive.normal, [0], [-1, 1], slopes=1, guesses=0, lapses=0, prior=lambda o: o[0] + 2)
    quest.update(True, level=0.5)
    low, high = statistics.NormalDist(-1).cdf(0.5), 3 * statistics.NormalDist(1).cdf(0.5)
    near(quest.threshold, (high - low) / (high + low), 1e-12)
    near(adaptive.weibull(0.2, 0.1, 2), 1 - math.exp(-4), 1e-12)


def check_both_quests_recover_an_observers_threshold():
    def chance(log):
        return 0.98 - 0.48 * math.exp(-(10 ** (3.5 * (log + 1.3))))

    def plus():
        return onset.QuestPlus(adaptive.weibull_db, DECIBELS, DECIBELS, slopes=[2, 3.5, 5], trials=80)

    near(chance(recovered(lambda: onset.Quest(-1, 2, trials=80), chance, 12)), 0.82, 0.04)
    near(recovered(plus, lambda db: chance(db / 20), 12), -26, 0.7)


def check_interleaving_gives_each_a_trial_in_each_round():
    staircases = {name: onset.Staircase(0, 1, trials=trials) for name, trials in zip("abc", (20, 20, 10), strict=True)}
    turns = ""
    for name, staircase in onset.interleaved(staircases):
        staircase.update(True)
        turns += name
    rounds = [turns[start : start + 3] for start in range(0, 30, 3)]
    rounds += [turns[start : start + 2] for start in range(30, len(turns), 2)]
    assert ["".join(sorted(each)) for each in rounds] == ["abc"] * 10 + ["ab"] * 10 and len(set(rounds[:10])) > 2


def check_runs_are_limited():
    rows = [{"side": [side], "word": word} for word in "abc" for side in (-1, 1)]
    trials = onset.shuffled(rows, 20, longest_run=2, by="side")
    assert max(len(list(run)) for _, run in itertools.groupby(row["side"] for row in trials)) == 2
    assert all(trials.count(row) == 20 for row in rows) and trials != onset.shuffled(rows, 20, longest_run=2, by="side")
    assert "".join(onset.shuffled(["a", "b", "a"], 1, longest_run=1)) == "aba"
    refused(lambda: onset.shuffled([1, 1, 1, 2], longest_run=1), "allow runs of 2")
    refused(lambda: onset.shuffled(rows, by="side"), "longest_run")
    assert onset.latin_square(list("abcd"), 1) == list("bcad")


def check_a_table_is_bayes_rule():
    likelihoods = [[[0.2, 0.3, 0.5], [0.2, 0.3, 0.5]], [[0.7, 0.2, 0.1], [0.1, 0.3, 0.6]]]
    quest = onset.QuestPlusTable([0, 1], {"bias": [10, 20]}, likelihoods, outcomes=3, prior=[3, 1])
    quest.update(2)
    quest = onset.QuestPlusTable.restore(quest.save())
    near(quest.estimate_of("bias").mean, (10 * 0.3 + 20 * 0.6) / 0.9, 1e-12)
    assert quest.history == [(1, 2)] and quest.threshold == quest.estimate_of("bias").mean
    refused(lambda: quest.update(3), "from 0 to 2")
    refused(lambda: onset.QuestPlusTable([0, 1, 2], {"bias": [10, 20]}, likelihoods), "shape (3, 2, 2)")


def check_a_saved_procedure_goes_on():
    marginal = onset.QuestPlus(adaptive.weibull_db, DECIBELS, DECIBELS, slopes=[2, 4], nuisance=["slope"], trials=12)
    for procedure in (onset.Staircase(9, [2, 1], down=1, trials=12), onset.Quest(-1, 1, trials=12), marginal):
        play(procedure, ANSWERS)
        again = type(procedure).restore(procedure.save())
        assert not again.is_finished and play(again, ANSWERS) == play(procedure, ANSWERS)
        assert again.is_finished and again.threshold == procedure.threshold
    refused(lambda: onset.Quest.restore(marginal.save()), "is a quest-plus")
    refused(lambda: onset.QuestPlus.restore(marginal.save()[:-9]), "damaged")


def check_a_script_may_keep_more_procedures_than_handles():
    staircases = [onset.Staircase(start, 1) for start in range(300)]
    assert [staircase.level for staircase in staircases] == list(range(300))


def check_a_copy_of_seeded_dots_goes_on_by_itself():
    dots = onset.MovingDots((5, 5), 1000, 8, 100, direction=90, seed=1)
    twin, before = copy.deepcopy(dots), dots.positions
    dots.step(0.02)
    assert twin.positions == before
    near(dots.positions[0][1] - before[0][1], 2, 1e-3)
    assert list(dots.stimulus(2, 1).numbers[:2]) == list(dots.positions[0])


def check_mistakes_are_refused():
    refused(lambda: onset.Quest(-1, 2).update(None), "True or False")
    refused(lambda: onset.Quest(-1, 2).update("left"), "True or False")
    refused(lambda: onset.Quest(-1, 2, performance=0.4), "performance lies between")
    refused(lambda: onset.Staircase(-1, 2, scale="db"), "start above 0")
    refused(lambda: onset.QuestPlus(adaptive.weibull, DECIBELS, DECIBELS), "weibull_db")
    refused(lambda: onset.shuffled("conditions.csv"), "onset.conditions")


checks = [check for name, check in list(globals().items()) if name.startswith("check_")]
for check in checks:
    check()
print(len(checks))
