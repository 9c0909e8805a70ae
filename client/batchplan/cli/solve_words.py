"""How a solve stands, in a planner's words."""

from batchplan.v1.solve_pb2 import SolveResponse

_ACTIVITIES = {
    "diagnosis": "finding out why there is no plan",
    "queued": "waiting for its turn",
    "scheduling": "scheduling",
}


def activity(response: SolveResponse) -> str:
    """Most stages have the names of methods, which tell a planner nothing."""
    looking = f"looking for a {'better' if response.HasField('cost') else 'first'} plan"
    return _ACTIVITIES.get(response.stage, looking)


def money(response: SolveResponse) -> str:
    """What the best plan costs. Empty if there is none."""
    return f"{response.cost - response.change_penalty:,.2f}" if response.HasField("cost") else ""


def penalty(response: SolveResponse) -> str:
    """Empty if there is none."""
    return f"{response.change_penalty:,.2f} (not money)" if response.change_penalty else ""


def bound(response: SolveResponse) -> str:
    """Empty if there is none."""
    covers = " with the penalty" if response.change_penalty else ""
    return f"{response.bound:,.2f}{covers}" if response.HasField("bound") else ""
