"""The proved range of a scenario's difference from the base, and what follows from it."""

from batchplan.v1 import scenarios_pb2 as contract
from batchplan.v1.scenarios_pb2 import ScenarioResult
from batchplan_server.domain.wording import rounded

SAME = 1e-6  # of a cost: a smaller difference is none


def judge(result: ScenarioResult, base: ScenarioResult, currency: str) -> None:
    """Sets the result's differences, its verdict and its description."""
    if not result.HasField("cost") or not base.HasField("cost"):
        result.verdict = contract.VERDICT_NO_PLAN
    else:
        result.difference = result.cost - base.cost
        if result.HasField("bound"):
            result.least_difference = result.bound - base.cost
        if base.HasField("bound"):
            result.most_difference = result.cost - base.bound
        result.verdict = _verdict(result)
    result.description = _in_words(result, base, currency)
    if result is base:
        result.ClearField("verdict")
        result.description = "" if base.HasField("cost") else result.description


def _verdict(result: ScenarioResult) -> contract.Verdict.ValueType:
    none = SAME * result.cost
    least = result.least_difference if result.HasField("least_difference") else -float("inf")
    most = result.most_difference if result.HasField("most_difference") else float("inf")
    if most < -none:
        return contract.VERDICT_CHEAPER
    if least > none:
        return contract.VERDICT_DEARER
    return contract.VERDICT_SAME if max(-least, most) <= none else contract.VERDICT_UNDECIDED


def _in_words(result: ScenarioResult, base: ScenarioResult, currency: str) -> str:
    def money(amount: float) -> str:
        return f"{rounded(abs(amount))} {currency}".rstrip()

    def change(amount: float) -> str:
        if abs(amount) <= SAME * result.cost:
            return "the same"
        return f"{money(amount)} {'more' if amount > 0 else 'less'}"

    costs = f"costs {change(result.difference)}"
    least, most = change(result.least_difference), change(result.most_difference)
    has_range = result.HasField("least_difference") and result.HasField("most_difference")
    match result.verdict:
        case contract.VERDICT_NO_PLAN if result.HasField("cost"):
            if base.infeasible:
                return "has a plan, and the base has none"
            return "has a plan; none was found for the base, and none ruled out"
        case contract.VERDICT_NO_PLAN:
            return "has no plan" if result.infeasible else "no plan was found, and none ruled out"
        case _ if has_range and least == most:
            return f"{costs}, which is proved"
        case contract.VERDICT_CHEAPER:
            return f"{costs}; at least {most} is proved"
        case contract.VERDICT_DEARER:
            return f"{costs}; at least {least} is proved"
    if not has_range:
        return f"{costs}, but it is not proved which is cheaper"
    if change(result.difference) == "the same":
        return f"{costs} so far, but a longer search could show anything from {least} to {most}"
    return f"{costs}, but that may be chance: the proved range is from {least} to {most}"
