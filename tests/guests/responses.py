"""`responses.py keys|hits|questions|prompt`. `src/responses.rs` is the same in Rust, and prints the same."""

import sys

import onset

MS = onset.MILLISECOND
window = onset.Window("responses")


def keys():
    first = onset.wait_press()
    print(first.code, first.time // MS, first.duration, onset.is_down(["KeyA"]), onset.pointer().position)
    print(onset.wait_release(first, 1100 * MS), onset.wait_release(first) // MS)
    onset.timing.wait_until(2500 * MS)
    print(*map(round, onset.pointer().position), 3 in onset.pointer().buttons, onset.is_down(["KeyA"]))
    for names in (["KeyF"], ["KeyF"], None):
        print(*(f"{press.code}:{press.time // MS}:{press.duration // MS}" for press in onset.keys(names, 1150 * MS)))
    print(len(onset.events()))
    print(onset.wait_key(None, deadline=2900 * MS))
    targets = [onset.rectangle((100, 100), 100, 100, 1.0), onset.ellipse((150, 100), 40, 40, 1.0)]
    for _ in range(2):
        click = onset.wait_click(targets)
        print(click.target, click.button, click.time // MS)


def hits():
    star = [(60, 100), (90, 190), (10, 135), (110, 135), (30, 190)]
    shapes = [
        onset.rectangle((50, 50), 80, 20, 1.0, angle=30),
        onset.ellipse((150, 50), 90, 30, 1.0, angle=-60),
        onset.line((130, 110), (190, 180), 12, 1.0),
        onset.polygon(star, 1.0),
        onset.dots([(130, 180), (180, 120)], 20, 1.0),
    ]
    window.paint(*shapes)
    window.result(window.present(onset.ASAP))
    for y in range(0, 200, 2):
        points = [(x + 0.5, y + 0.5) for x in range(0, 200, 2)]
        print("".join(str(int(any(onset.contains(shape, point) for shape in shapes))) for point in points))


def questions():
    def ask(*widgets, deadline=None):
        answer = onset.ask(window, "How is it?", *widgets, deadline=deadline)
        print(answer and f"{answer.value} {answer.time // MS}")

    print(onset.prompt(window))
    ask(onset.Button("Yes", (200, 300)), onset.Button("No", (400, 300)))
    ask(onset.Slider((300, 200), 400, 0, 1, step=0.1, labels=["None", "All"]))
    scale = onset.RatingScale((300, 200), 400, ["Very bad", "Bad", "Good", "Very good"])
    for _ in range(2):
        ask(scale)
    ask(onset.TextBox((300, 200), 200), deadline=14_000 * MS)


def prompt():
    print(onset.prompt(window))


globals()[sys.argv[1]]()
