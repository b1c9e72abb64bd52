"""Writes `builder/stroop.py`: PsychoPy's Stroop demo, as its Builder compiles it, for both to run.

A few lines before it answer the dialog, and print "ms" and the milliseconds a frame once the instructions have been up
for 600 frames.
"""

import re
import shutil
from pathlib import Path

import psychopy
from psychopy.scripts.psyexpCompile import compileScript

TIMER = """
import sys, time, types, psychopy.gui, psychopy.visual.window
psychopy.gui.DlgFromDict = lambda **options: types.SimpleNamespace(OK=True)
_flip, _times = psychopy.visual.window.Window.flip, []
def _timed_flip(window, *arguments, **named):
    # Xvfb has no refresh, and Onset would otherwise keep to 60 frames a second by the clock.
    window.waitBlanking = False
    onset = _flip(window, *arguments, **named)
    _times.append(time.perf_counter())
    if len(_times) == 801:
        print("ms", 1000 * (_times[800] - _times[200]) / 600, flush=True)
        sys.exit()
    return onset
psychopy.visual.window.Window.flip = _timed_flip
"""

shutil.copytree(Path(psychopy.__file__).parent / "demos/builder/Experiments/stroop", "builder")
script = Path("builder/stroop.py").resolve()
compileScript(infile=str(script.with_suffix(".psyexp")), outfile=str(script))
source = script.read_text(encoding="utf-8-sig").replace("_fullScr = True", "_fullScr = False")
source, count = re.subn(r"^_winSize = .*", "_winSize = [128, 128]", source, flags=re.MULTILINE)
assert count == 1, "Builder no longer sets the window's size in one line"
script.write_text(TIMER + source, encoding="utf-8")
