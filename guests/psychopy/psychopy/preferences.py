"""Preferences. A script may set any. The choice of libraries and devices is the operator's, by Onset's flags."""

import collections
from typing import Any


def _section(**values: Any) -> dict[str, Any]:
    return collections.defaultdict(str, values)


class Preferences:
    def __init__(self) -> None:
        self.general = _section(units="norm", fullscr=False, allowGUI=True, winType="pyglet")
        self.hardware = _section(audioLib=["ptb"], audioLatencyMode=3, audioDevice=["default"])
        self.piloting = _section(
            forceWindowed=True,
            forceMouseVisible=True,
            forcedWindowSize=[800, 600],
            pilotLoggingLevel="debug",
            pilotConsoleLoggingLevel="warning",
            showPilotingIndicator=True,
            forceNonRush=True,
            replaceParticipantID=True,
        )
        self.paths, self.connections, self.app = _section(), _section(), _section()


prefs = Preferences()
