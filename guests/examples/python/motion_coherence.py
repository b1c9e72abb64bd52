"""The least share of dots that must move together for their direction to be seen, found by QUEST+."""

import argparse

import onset

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--trials", type=int, default=40)
trials = parser.parse_args().trials

window = onset.Window("Motion coherence")
radius = 0.4 * min(window.size)
frames = window.refreshes(0.5 * onset.SECOND)
fixation = onset.cross(window.center, 12, 2, "red")

# Levels are the logarithm of the coherence, from 1% to all.
levels = [step / 10 for step in range(-20, 1)]
quest = onset.QuestPlus(onset.adaptive.weibull_log, levels, levels, slopes=[1, 1.5, 2, 3], trials=trials)

window.write("Which way do the dots drift? Answer with the arrow keys.\nSpace starts.", "white")
window.present(onset.ASAP)
onset.wait_key(["space"])

for level in quest:
    side, coherence = onset.random.choice(["left", "right"]), 10**level
    heading = 180 if side == "left" else 0
    dots = onset.MovingDots(window.center, radius, 200, radius, direction=heading, coherence=coherence)

    window.paint(fixation)
    when = onset.after(window.present(onset.ASAP), frames)
    shown = []
    for _ in range(frames):
        window.paint(dots.stimulus(4, "white"), fixation)
        shown.append(window.present(when))
        dots.step(0.5 / frames)
        when = onset.NEXT
    window.paint(fixation)
    window.present(onset.NEXT)
    window.mark(shown[0], "dots")

    response = window.wait_response(shown[0], ["left", "right"])
    if response.onset is None:
        raise SystemExit("the window was hidden")
    correct = response.key == side
    quest.update(correct)
    missed = sum(window.result(frame).missed for frame in shown[1:])
    onset.trial(side=side, coherence=coherence, correct=correct, threshold=10**quest.threshold, missed=missed)
