"""Stroop: name the ink, and ignore the word. The conditions are in assets/stroop.xlsx."""

import onset

SECOND = onset.SECOND
conditions = onset.conditions("stroop.xlsx")
keys = {row["ink"]: str(row["key"]) for row in conditions}

window = onset.Window("Stroop")
participant = onset.prompt(window)
legend = [onset.Span(f"\n{key}: {ink}", color=ink, bold=True) for ink, key in keys.items()]
window.write(["Press the key for the ", onset.Span("ink", italic=True), ". Space starts.\n", *legend], "white")
window.present(onset.ASAP)
onset.wait_key(["space"])

for row in onset.shuffled(conditions, repeats=2):
    window.paint(onset.cross(window.center, 24, 2, "white"))
    fixation = window.present(onset.ASAP)
    window.write(row["word"], row["ink"], size=72, bold=True)
    word = window.present(onset.after(fixation, window.refreshes(0.5 * SECOND)))
    window.mark(word, "word")

    response = window.wait_response(word, keys.values(), timeout=3 * SECOND)
    if response.onset is None:
        raise SystemExit("the window was hidden")
    onset.trial(
        participant=participant,
        word=row["word"],
        ink=row["ink"],
        congruent=row["word"].lower() == row["ink"],
        correct=response.key == str(row["key"]),
        response_time=response.seconds,
    )
