"""Initializes and solves three of IDAES's units with whatever `ipopt` is on the path.

`cargo xtask idaes` runs this once for each solver. It writes each unit's variables as JSON to
the file that its argument names.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from idaes.core import FlowsheetBlock
from idaes.core.solvers import get_solver
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.unit_models import Flash, HeatExchanger
from idaes.models_extra.column_models import TrayColumn
from idaes.models_extra.column_models.condenser import CondenserType, TemperatureSpec


def flowsheet(phases: Any) -> Any:
    model = pyo.ConcreteModel()
    model.fs = FlowsheetBlock(dynamic=False)
    model.fs.mixture = BTXParameterBlock(valid_phase=phases, activity_coeff_model="Ideal")
    return model


def feed(port: Any, flow: float, temperature: float) -> None:
    port.flow_mol.fix(flow)
    port.temperature.fix(temperature)
    port.pressure.fix(101325)
    port.mole_frac_comp.fix(0.5)


def flash() -> Any:
    model = flowsheet(("Liq", "Vap"))
    unit = model.fs.unit = Flash(property_package=model.fs.mixture)
    feed(unit.inlet, 1, 368)
    unit.heat_duty.fix(0)
    unit.deltaP.fix(0)
    return model


def heat_exchanger() -> Any:
    model = flowsheet("Liq")
    side = {"property_package": model.fs.mixture}
    unit = model.fs.unit = HeatExchanger(hot_side=side, cold_side=side)
    feed(unit.hot_side_inlet, 5, 365)
    feed(unit.cold_side_inlet, 1, 300)
    unit.area.fix(1)
    unit.overall_heat_transfer_coefficient.fix(100)
    return model


def tray_column() -> Any:
    model = flowsheet(("Liq", "Vap"))
    unit = model.fs.unit = TrayColumn(
        number_of_trays=10,
        feed_tray_location=5,
        condenser_type=CondenserType.totalCondenser,
        condenser_temperature_spec=TemperatureSpec.atBubblePoint,
        property_package=model.fs.mixture,
        has_heat_transfer=False,
        has_pressure_change=False,
    )
    feed(unit.feed, 40, 368)
    unit.condenser.reflux_ratio.fix(1.4)
    unit.condenser.condenser_pressure.fix(101325)
    unit.reboiler.boilup_ratio.fix(1.3)
    return model


def simulate(model: Any) -> dict[str, Any]:
    began = time.perf_counter()
    model.fs.unit.initialize()
    pyo.assert_optimal_termination(get_solver().solve(model))
    seconds = time.perf_counter() - began
    values = {it.name: it.value for it in model.component_data_objects(pyo.Var) if not it.stale}
    return {"seconds": seconds, "values": values}


if __name__ == "__main__":
    units = {build.__name__: simulate(build()) for build in [flash, heat_exchanger, tray_column]}
    Path(sys.argv[1]).write_text(json.dumps(units))
