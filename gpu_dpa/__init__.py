"""Makespan and energy trade-offs for distributed flow shops with variable speeds.

The names listed here are the whole public API. Submodules may change in any release.
"""

from gpu_dpa.bounds import Bound, bound
from gpu_dpa.engine.engine import Engine, OperationTimes, Ranks
from gpu_dpa.engine.population import Population
from gpu_dpa.engine.user_algorithm import Run
from gpu_dpa.errors import BackendError, InputError
from gpu_dpa.evaluation import evaluate, make_result
from gpu_dpa.formats import read
from gpu_dpa.instance import Instance
from gpu_dpa.outputs.plots.convergence import plot_convergence
from gpu_dpa.outputs.plots.front import plot_front
from gpu_dpa.outputs.plots.gantt import plot_gantt
from gpu_dpa.replanning import replan
from gpu_dpa.result import Result, Schedule, load_result
from gpu_dpa.run.interrupts import Interrupted
from gpu_dpa.run.merging import merge
from gpu_dpa.run.search import Progress
from gpu_dpa.solver import resume, solve
from gpu_dpa.studies.from_python import study
from gpu_dpa.version import __version__

__all__ = [
    "BackendError",
    "Bound",
    "Engine",
    "InputError",
    "Instance",
    "Interrupted",
    "OperationTimes",
    "Population",
    "Progress",
    "Ranks",
    "Result",
    "Run",
    "Schedule",
    "__version__",
    "bound",
    "evaluate",
    "load_result",
    "make_result",
    "merge",
    "plot_convergence",
    "plot_front",
    "plot_gantt",
    "read",
    "replan",
    "resume",
    "solve",
    "study",
]
