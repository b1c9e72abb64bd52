"""A few facts about the run. The run folder's `run.json` has many more."""

import platform
import sys
from typing import Any

from . import __version__, data


class RunTimeInfo(dict[str, Any]):
    def __init__(
        self,
        author: str | None = None,
        version: str | None = None,
        win: Any = None,
        refreshTest: Any = "grating",
        userProcsDetailed: bool = False,
        verbose: bool = False,
    ) -> None:
        self.update(experimentAuthor=author, experimentAuthVersion=version, experimentScript=sys.argv[0])
        self.update(
            experimentRunTime=data.getDateStr(), psychopyVersion=__version__, pythonVersion=platform.python_version()
        )
        # A guest can't see the machine's other processes.
        self.update(systemPlatform="Onset", systemUserProcFlagged=[], systemUserProcCount=0)
        if win:
            self.update(
                windowSize_pix=win.size, windowIsFullScr=win.fullscr, windowUnits=win.units, windowWinType="onset"
            )
        if win and refreshTest:
            mean, deviation, median = win.getMsPerFrame()
            self.update(
                windowRefreshTimeAvg_ms=mean, windowRefreshTimeSD_ms=deviation, windowRefreshTimeMedian_ms=median
            )

    def __str__(self) -> str:
        return "".join(f'"{name}": "{value}",\n' for name, value in self.items())
