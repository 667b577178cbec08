"""HiGHS's options for our models. Its defaults spend most of a small solve on the root node."""

from typing import Any

_FEW_CUTS: dict[str, Any] = {"mip_pool_soft_limit": 1, "mip_pscost_minreliable": 0}
_NO_HEURISTICS: dict[str, Any] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def options_for(solver: str = "highs", *, proving: bool) -> dict[str, Any]:
    """`proving` says that a good solution is known, so that looking for others is mostly waste."""
    if solver != "highs":
        return {}
    return {**_FEW_CUTS, **(_NO_HEURISTICS if proving else {})}
