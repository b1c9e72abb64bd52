"""Has real PsychoPy judge Onset's package: judge.py ONSET scenes|handlers|builder|data|coder. It runs in PsychoPy's own Python.

PsychoPy's demos are copied from its installed package into the working directory, which is a temporary one.
"""

import ast
import csv
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psychopy

HERE, ONSET, DEMOS = Path(__file__).parent, sys.argv[1], Path(psychopy.__file__).parent / "demos"


def onset(script, out, *flags, display="virtual:320x240"):
    command = [ONSET, "run", "--psychopy", script, "--display", display, "--seed", "1", "--out", out, *flags]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def lacked_nothing(run, folder):
    """Whether it came to its own end, with no warning of something that Onset lacks."""
    facts = Path(folder, "run.json").read_text() if run.returncode == 0 else ""
    return '"how": "done"' in facts and "psychopy-lacks" not in facts


def neighbours(frame):
    padded = np.pad(frame, ((1, 1), (1, 1), (0, 0)), "edge")
    return np.stack([padded[y : y + frame.shape[0], x : x + frame.shape[1]] for y in range(3) for x in range(3)])


def pixel_fault(ours, theirs):
    """An edge is where PsychoPy's own codes differ by over 24 within one pixel, or the background ends."""
    around = neighbours(theirs)
    is_background = (around == theirs[0, 0]).all(3)
    is_edge = (np.ptp(around, axis=0).max(2) > 24) | (is_background.any(0) & ~is_background.all(0))
    wrong = (np.abs(ours - theirs).max(2) > 3) & ~is_edge
    return wrong.any() and f"{wrong.sum()} pixels are off by up to {np.abs(ours - theirs).max(2)[wrong].max()}"


def ink(frame):
    contrast = np.abs(frame - frame[0, 0]).max(2)
    rows, columns = np.nonzero(contrast > contrast.max() / 2)
    return np.array([columns.min(), columns.max() + 1, rows.min(), rows.max() + 1])


def text_fault(ours, theirs):
    """The ink's height is within 5%, and each of its edges within 5% of the ink's longer side. One pixel is always allowed."""
    one, other = ink(ours), ink(theirs)
    width, height = other[1] - other[0], other[3] - other[2]
    is_like = abs(one[3] - one[2] - height) <= max(0.05 * height, 1) and np.abs(one - other).max() <= 0.05 * max(
        width, height
    )
    return not is_like and f"its ink is at {one}, and not {other}"


def scenes():
    Path("theirs").mkdir()
    subprocess.run([sys.executable, HERE / "scenes.py"], cwd="theirs", check=True)
    Path("script").mkdir()
    for file in (HERE / "scenes.py", *Path("/usr/share/fonts/truetype/dejavu").glob("DejaVuSansMono*")):
        shutil.copy(file, "script")
    run = onset("script/scenes.py", "ours", "--validate")
    assert run.returncode == 0, run.stderr
    files, faults = sorted(Path("theirs").glob("*.npy")), []
    for file in files:
        ours, theirs = np.load(Path("ours/data") / file.name).astype(int), np.load(file).astype(int)
        if fault := (text_fault if "text" in file.name else pixel_fault)(ours, theirs):
            faults.append(f"{file.stem}: {fault}")
    assert not faults, "\n".join(faults)
    print(len(files), "scenes match")


def handlers():
    theirs = subprocess.run([sys.executable, HERE / "handlers.py"], capture_output=True, text=True, check=True)
    ours = onset(HERE / "handlers.py", "ours")
    assert ours.returncode == 0, ours.stderr
    pairs = list(zip(ours.stdout.splitlines(), theirs.stdout.splitlines(), strict=True))
    assert not (faults := [f"{one}\n{other}" for one, other in pairs if one != other]), "\n".join(faults)
    print(len(pairs), "lines match")


def compiled_demos():
    from psychopy.scripts.psyexpCompile import compileScript

    for folder in ("Experiments", "Design Templates"):
        shutil.copytree(DEMOS / "builder" / folder, Path("builder") / folder)
    for source in sorted(Path("builder").resolve().glob("*/*/*.psyexp")):
        # These need a microphone, and a second window.
        if source.stem not in ("stroopVoice", "dual_window"):
            compileScript(infile=str(source), outfile=str(source.with_suffix(".py")))
            yield source.with_suffix(".py")


def write_input(path, actions, step=0.35):
    """An action is a key's name, a place to click, or a number of notches of the wheel."""
    rows = ["time,kind,value"]
    for number, action in enumerate(actions, 1):
        time = number * step
        if isinstance(action, str):
            rows.append(f"{time:.3f},key,{action}")
        elif isinstance(action, int):
            rows.append(f"{time:.3f},wheel,0 {action}")
        else:
            rows.append(f"{time:.3f},pointer-move,{action[0]} {action[1]}")
            rows += [f"{time + step / 7:.3f},button-down,1", f"{time + step / 2:.3f},button-up,1"]
    Path(path).write_text("\n".join(rows))


def shuffled(actions):
    """Seeded, and not in turn, so that a staircase meets runs of right answers."""
    return random.Random(1).choices(actions, k=3000)


def filling_forms():
    """Clicks and types all the way down the middle, scrolls on, and tries the button at the bottom right."""
    sweep = [action for y in range(26, 216, 4) for action in ((160, y), "a")]
    return 40 * [*sweep, -4, (295, 230)]


def answers_to(script):
    """The keys that a Builder script waits for, and the centres of its buttons on a screen of 320 by 240."""
    keys, clicks = {"space"}, set()
    for node in ast.walk(ast.parse(script.read_text(encoding="utf-8-sig"))):
        options = {keyword.arg: keyword.value for keyword in getattr(node, "keywords", ())}
        if isinstance(options.get("keyList"), ast.List | ast.Tuple):
            keys |= set(ast.literal_eval(options["keyList"])) - {"escape"}
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "visual.ButtonStim":
            x, y = ast.literal_eval(options["pos"])
            clicks.add((160 + 240 * x, 120 - 240 * y))
    return [*sorted(keys), *sorted(clicks)]


def builder():
    faults, scripts = [], list(compiled_demos())
    for number, script in enumerate(scripts):
        if script.stem == "BFI":
            write_input(f"{number}.csv", filling_forms(), step=0.07)
        else:
            # Only Escape ends the last screen of one. That comes long after all the others have ended.
            write_input(f"{number}.csv", [*shuffled([*answers_to(script), (160, 120)]), "escape"])
        run = onset(script, f"run{number}", "--input", f"{number}.csv", "--frames", "70000")
        tables = [path for path in Path(f"run{number}/data").rglob("*.csv") if path.name != "trials.csv"]
        last_routine = re.findall(r'Run Routine "(\w+)"', script.read_text(encoding="utf-8-sig"))[-1]
        has_ended = any(f"{last_routine}.started" in table.read_text(encoding="utf-8") for table in tables)
        if not lacked_nothing(run, f"run{number}") or not has_ended:
            faults.append(f"{script.name}: {run.stderr[-1500:]}")
    assert not faults, "\n".join(faults)
    print(len(scripts), "Builder demos ran to their end")


# Is put before a Builder script, for both. It seeds the loops, answers the dialog, and has the participant press one key.
PRELUDE = """
import psychopy.data, psychopy.gui, psychopy.visual, types, numpy
numpy.random.seed(3)
_loop = psychopy.data.TrialHandler2
psychopy.data.TrialHandler2 = lambda **options: _loop(**{**options, "seed": 5, "nReps": min(options["nReps"], 1)})
psychopy.gui.DlgFromDict = lambda dictionary, **options: dictionary.update(participant="p") or types.SimpleNamespace(OK=True)
"""


def table_in(folder):
    """Less the `.stopped` columns: Builder writes one only if its routine's last frame happens to come soon enough."""
    with next(path for path in Path(folder).rglob("p*.csv")).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    return [[cell for name, cell in zip(rows[0], row, strict=True) if not name.endswith(".stopped")] for row in rows]


def data():
    chosen = {
        "stroop/stroop.py": ["left"],
        "randomisedBlocks/randomisedBlocks.py": ["space"],
        "goNoGo/gng.py": ["s", "space"],
    }
    for script in compiled_demos():
        if not (keys := chosen.pop(f"{script.parent.name}/{script.name}", None)):
            continue
        source = script.read_text(encoding="utf-8-sig").replace(
            "_fullScr = True", "_fullScr = False; _winSize = [320, 240]"
        )
        script.write_text(PRELUDE + source)
        write_input("keys.csv", 3000 * keys, step=0.15)
        run = onset(script, f"{script.stem}-ours", "--input", "keys.csv")
        assert run.returncode == 0, run.stderr
        real = subprocess.Popen([sys.executable, script])
        while real.poll() is None:
            names = [key.replace("left", "Left") for key in keys]
            subprocess.run(["xdotool", "mousemove", "400", "300", "key", *names, "sleep", "0.15"], check=True)
        assert real.returncode == 0
        ours, theirs = table_in(f"{script.stem}-ours/data"), table_in(script.parent / "data")
        assert ours[0] == theirs[0], (ours[0], theirs[0])
        is_time = (".started", ".rt", ".duration", "thisRow.t", "date", "expStart", "frameRate")
        kept = [index for index, name in enumerate(theirs[0]) if not name.endswith(is_time)]
        for one, other in zip(ours, theirs, strict=True):
            assert [one[index] for index in kept] == [other[index] for index in kept], (theirs[0], one, other)
    assert not chosen
    print("3 data files match")


def coder():
    shutil.copytree(DEMOS / "coder", "coder")
    scripts = [
        path for path in sorted(Path("coder").rglob("*.py")) if "Window(" in path.read_text(encoding="utf-8-sig")
    ]
    # After a while of answers, these end any demo.
    write_input("answers.csv", shuffled(["left", "right", "5", "space", "3", "return", (80, 45), (80, 108)]))
    rows = Path("answers.csv").read_text() + "".join(
        f"\n{time}.01,key,{key}" for time in range(12, 600, 2) for key in ("q", "escape")
    )
    Path("answers.csv").write_text(rows + "\n0,gamepad-connected,1")
    passed = 0
    for number, script in enumerate(scripts):
        run = onset(script, f"run{number}", "--input", "answers.csv", "--size", "160x120", "--frames", "30000")
        is_done = lacked_nothing(run, f"run{number}")
        passed += is_done
        if not is_done:
            print(
                script,
                *[line for line in run.stderr.splitlines() if not line.startswith("onset: ")][-1:],
                file=sys.stderr,
            )
    print(passed, "of", len(scripts), "Coder demos ran to their end")


globals()[sys.argv[2]]()
