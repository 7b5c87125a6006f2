"""What becomes of each input attribute of PyPSA, where it differs from its default."""

import re
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Fate:
    kind: Literal["carried", "listed", "refused"]
    why: str = ""
    only_if: str = ""  # a flag of the component, without which the attribute has no effect


CARRIED = Fate("carried")  # the converter that reads it lists the cases that it cannot state exactly
NO_EFFECT = Fate("listed", "These have no bearing on PyPSA's optimum.")
UNKNOWN = Fate("listed", "Headrace does not know this attribute, and ignores it.")
_SIZE = (
    "{0} {0}_mod {0}_extendable {0}_min {0}_max {0}_set capital_cost overnight_cost discount_rate fom_cost"
)
_ASSET = "name active build_year lifetime"


def _listed(why: str, only_if: str = "") -> Fate:
    return Fate("listed", why, only_if)


def _fates(*groups: tuple[Fate, str]) -> dict[str, Fate]:
    return {name: fate for fate, names in groups for name in names.split()}


_QUADRATIC = (
    Fate("refused", "A study's costs are linear. Set it to 0, or split the unit into steps of rising cost."),
    "marginal_cost_quadratic",
)
_NO_COMMITMENT = "stand_by_cost up_time_before down_time_before"
_RAMPS, _START_RAMPS = "ramp_limit_up ramp_limit_down", "ramp_limit_start_up ramp_limit_shut_down"
_STARTS = "start_up_cost shut_down_cost min_up_time min_down_time"
_MAINTENANCE = (
    (_listed("Maintenance is not scheduled, so the unit is always available."), "maintainable"),
    (
        _listed("Maintenance is not scheduled.", "maintainable"),
        "maintenance_duration maintenance_pu maintenance_events",
    ),
)
_STORAGE = (
    _QUADRATIC,
    (_listed("Stored energy does not leak in the study."), "standing_loss"),
    (_listed("Holding energy costs nothing in the study."), "marginal_cost_storage"),
)
_SET_POINT = _listed("The study operates its storage freely.")
_CONVERTER = (
    (CARRIED, f"{_ASSET} {_SIZE.format('p_nom')} carrier p_set p_min_pu p_max_pu marginal_cost"),
    (NO_EFFECT, "type length terrain_factor"),
    _QUADRATIC,
    *_MAINTENANCE,
    (_listed("A line is not committed: it carries any flow up to its limit."), "committable"),
    (_listed("A line is not committed.", "committable"), f"{_STARTS} {_NO_COMMITMENT} {_START_RAMPS}"),
    (_listed("A line's flow has no ramp limit."), f"{_RAMPS} p_init"),
)
_NO_DELAY = _listed("Power arrives in the snapshot in which it is sent.")
_BRANCH = (
    (CARRIED, f"{_ASSET} {_SIZE.format('s_nom')} bus0 bus1 type x r s_max_pu num_parallel"),
    (NO_EFFECT, "g b"),
    (_listed("Only its capacity limits the flow."), "v_ang_min v_ang_max"),
)

FATES = {
    "Bus": _fates(
        (CARRIED, "name v_nom x y carrier"),
        (NO_EFFECT, "type unit location v_mag_pu_set v_mag_pu_min v_mag_pu_max"),
    ),
    "Carrier": _fates(
        (CARRIED, "name co2_emissions"),
        (NO_EFFECT, "color nice_name"),
        (_listed("Growth is not limited. A `capacity` rule can do that."), "max_growth max_relative_growth"),
    ),
    "Load": _fates((CARRIED, "name bus p_set sign active"), (NO_EFFECT, "carrier type q_set")),
    "Generator": _fates(
        (CARRIED, f"{_ASSET} {_SIZE.format('p_nom')} bus carrier sign p_min_pu p_max_pu p_set"),
        (CARRIED, f"marginal_cost efficiency e_sum_min e_sum_max committable {_STARTS} {_RAMPS}"),
        (NO_EFFECT, "control type q_set weight"),
        _QUADRATIC,
        *_MAINTENANCE,
        (_listed("Commitment in the study has no such term.", "committable"), _NO_COMMITMENT),
        (_listed("A start or a stop has no ramp of its own.", "committable"), _START_RAMPS),
        (_listed("The first snapshot follows the last, and no given output."), "p_init"),
    ),
    "StorageUnit": _fates(
        (CARRIED, f"{_ASSET} {_SIZE.format('p_nom')} bus carrier sign p_min_pu p_max_pu marginal_cost"),
        (CARRIED, "max_hours efficiency_store efficiency_dispatch inflow spill_cost cyclic_state_of_charge"),
        (CARRIED, "cyclic_state_of_charge_per_period state_of_charge_initial"),
        (NO_EFFECT, "control type q_set state_of_charge_initial_per_period"),
        *_STORAGE,
        (_SET_POINT, "p_set p_dispatch_set p_store_set state_of_charge_set"),
    ),
    "Store": _fates(
        (CARRIED, f"{_ASSET} {_SIZE.format('e_nom')} bus carrier sign e_min_pu e_max_pu marginal_cost"),
        (CARRIED, "e_cyclic e_cyclic_per_period e_initial"),
        (NO_EFFECT, "type q_set e_initial_per_period"),
        *_STORAGE,
        (_SET_POINT, "p_set e_set"),
    ),
    "Link": _fates(
        *_CONVERTER, (CARRIED, "bus0 bus1 efficiency"), (_NO_DELAY, "delay"), (NO_EFFECT, "cyclic_delay")
    ),
    "Process": _fates(
        *_CONVERTER,
        (CARRIED, "bus0 bus1 rate0 rate1"),
        (_NO_DELAY, "delay0 delay1"),
        (NO_EFFECT, "cyclic_delay0 cyclic_delay1"),
    ),
    "Line": _fates(*_BRANCH, (CARRIED, "carrier length"), (NO_EFFECT, "terrain_factor")),
    "Transformer": _fates(
        *_BRANCH,
        (CARRIED, "tap_ratio tap_side tap_position"),
        (_listed("The study has no phase shifters."), "phase_shift phase_shift_min phase_shift_max"),
    ),
    "GlobalConstraint": _fates((CARRIED, "name type investment_period bus carrier_attribute sense constant")),
    "ShuntImpedance": _fates((NO_EFFECT, "name bus g b sign active")),
    "Shape": _fates((NO_EFFECT, "name geometry component idx type")),
    # PyPSA puts a standard type's values into the lines and transformers that name it.
    "LineType": _fates(
        (CARRIED, "name f_nom r_per_length x_per_length c_per_length i_nom mounting cross_section references")
    ),
    "TransformerType": _fates(
        (CARRIED, "name f_nom s_nom v_nom_0 v_nom_1 vsc vscr pfe i0 phase_shift references"),
        (CARRIED, "tap_side tap_neutral tap_min tap_max tap_step"),
    ),
}
# A link that has a further port is refused. On the others, that port's columns are idle.
FURTHER_PORT = re.compile(r"(bus|p|efficiency|rate|delay|cyclic_delay)([2-9]|[1-9]\d+)")
