"""Loops of trials, staircases, and their data files."""

from typing import Any

from .._onset.lacking import missing_name
from . import utils as utils
from .experiment import ExperimentHandler as ExperimentHandler
from .experiment import Routine as Routine
from .staircase import MultiStairHandler as MultiStairHandler
from .staircase import QuestHandler as QuestHandler
from .staircase import StairHandler as StairHandler
from .trial import TrialHandler as TrialHandler
from .trial import TrialHandler2 as TrialHandler2
from .utils import createFactorialTrialList as createFactorialTrialList
from .utils import getDateStr as getDateStr
from .utils import importConditions as importConditions


def __getattr__(name: str) -> Any:
    return missing_name(__name__, name)
