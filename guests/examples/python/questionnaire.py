"""A questionnaire: consent, ratings, a slider and a comment, with a row for each answer."""

import onset

STATEMENTS = ["I slept well last night.", "I found the task tiring.", "I kept my eyes on the cross."]
AGREEMENT = ["Not at all", "A little", "Partly", "Mostly", "Fully"]

window = onset.Window("Questionnaire")
x, y = window.center
width = 1.4 * x
participant = onset.prompt(window)


def ask(question: str, *widgets: onset.Widget) -> object:
    answer = onset.ask(window, question, *widgets)
    if answer is None or answer.onset is None:
        raise SystemExit("the window was hidden")
    seconds = (answer.time - answer.onset) / onset.SECOND
    onset.trial(participant=participant, question=question, answer=answer.value, response_time=seconds)
    return answer.value


yes, no = onset.Button("Yes", (x - 100, y)), onset.Button("No", (x + 100, y))
if ask("May we keep your answers?", yes, no) == "Yes":
    for statement in onset.shuffled(STATEMENTS):
        ask(statement, onset.RatingScale((x, y), width, AGREEMENT))
    ask("What share of the trials do you think that you got right, in percent?", onset.Slider((x, y), width, 0, 100))
    ask("Is there anything else that we should know?", onset.TextBox((x, y), width), onset.Button("No", (x, 1.5 * y)))

window.clear(0.5)
window.write("Thank you.", 0.0, size=36)
window.present(onset.after(window.present(onset.ASAP), window.refreshes(2 * onset.SECOND)))
