"""What is traded against energy: the makespan, or a weighted sum over the jobs."""

from gpu_dpa.errors import InputError, one_of
from gpu_dpa.instance import Instance

# Results, and the attributes of a schedule, have these names. Steps number them in this order.
MAKESPAN, TARDINESS, FLOW_TIME = OBJECTIVES = ("makespan", "tardiness", "flow_time")


def checked_objective(objective: object, instance: Instance) -> str:
    spelt = objective.replace("-", "_") if isinstance(objective, str) else objective
    name = one_of("objective", spelt, OBJECTIVES)
    if name == TARDINESS and instance.due_dates is None:
        raise InputError(
            f"{instance.name!r} has no due dates, so no job can be late: give it some, "
            "as with --due-dates COLUMN, or choose the objective flow-time"
        )
    return name


def in_words(objective: str, instance: Instance) -> str:
    if objective == MAKESPAN:
        return objective
    return f"{'total' if instance.weights is None else 'weighted'} {objective.replace('_', ' ')}"


def has_hard_dates(objective: str, instance: Instance) -> bool:
    return instance.due_dates is not None and objective != TARDINESS
