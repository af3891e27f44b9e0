"""PyBaMM's quartic-profile SPM of the LG M50 as C, through CasADi's code generator.

It gets the help that a user could give it: scalar code with common subexpressions merged, and
no state that the voltage does not need.
"""

import re

import casadi
import pybamm

from benchmarks.peers.candidate import Candidate

_CURRENT = "Current function [A]"
_VOLTAGE = "Voltage [V]"
_DT_S = 1.0
_LIBM_CALL = re.compile(r"\b(exp|log|log1p|tanh|asinh|sqrt|pow|fabs|fmin|fmax|hypot)\(")
_DOUBLE_LITERAL = re.compile(r"(?<![\w.])(\d+\.\d*(?:e[-+]?\d+)?)(?![\w.])")

_HEADER = """\
typedef {real} real_t;
int pybamm_init(const real_t **arg, real_t **res, int *iw, real_t *w, int mem);
int pybamm_step(const real_t **arg, real_t **res, int *iw, real_t *w, int mem);
"""
_START = """\
real_t state[{states}], next[{states}], current_a, voltage_v, work[{work} + 1];
const real_t *arg[] = {{state, &current_a}};
real_t *res[] = {{next, &voltage_v}};
pybamm_init(arg, res, 0, work, 0);
"""
_STEP = """\
for (int n = 0; n < {states}; n++) state[n] = next[n];
current_a = current.value;
pybamm_step(arg, res, 0, work, 0);
voltage.value = (float)voltage_v;
"""


def exported(soc: float) -> tuple[Candidate, Candidate]:
    """Forced to float, and in double as it is exported."""
    init, step = _functions(soc)
    sizes = {"states": step.size1_in(0), "work": max(init.sz_w(), step.sz_w())}

    def candidate(label: str, real: str) -> Candidate:
        generator = casadi.CodeGenerator("pybamm", {"casadi_real": real, "casadi_int": "int"})
        generator.add(init)
        generator.add(step)
        source = generator.dump()
        return Candidate(
            label=f"PyBaMM through CasADi, {label}",
            sources={
                "pybamm.h": _HEADER.format(real=real),
                "pybamm.c": _in_float(source) if real == "float" else source,
            },
            functions=("pybamm_init", "pybamm_step"),
            start=_START.format(**sizes),
            step=_STEP.format(**sizes),
        )

    return candidate("forced to float", "float"), candidate("as exported", "double")


def _functions(soc: float) -> tuple[casadi.Function, casadi.Function]:
    values = pybamm.ParameterValues("Chen2020")
    values.set_initial_state(soc)
    values[_CURRENT] = "[input]"
    model = pybamm.lithium_ion.SPM({"particle": "quartic profile"})
    simulation = pybamm.Simulation(model, parameter_values=values)
    simulation.build()
    parts = simulation.built_model.export_casadi_objects([_VOLTAGE])
    arguments = [parts["t"], parts["x"], parts["inputs"]]
    rate, voltage, start = (
        casadi.Function("part", arguments, [part]).expand()
        for part in (parts["rhs"], parts["variables"][_VOLTAGE], parts["x0"])
    )
    state, current = casadi.SX.sym("state", parts["x"].size1()), casadi.SX.sym("current")
    stepped = state + _DT_S * rate(0, state, current)
    voltage_v = voltage(0, stepped, current)
    needed = [k for k, is_used in enumerate(casadi.which_depends(voltage_v, state)) if is_used]
    return (
        casadi.Function("pybamm_init", [], [casadi.SX(start(0, 0, 0)[needed])]),
        casadi.Function(
            "pybamm_step", [state[needed], current], [stepped[needed], voltage_v], {"cse": True}
        ),
    )


def _in_float(source: str) -> str:
    """CasADi's own option leaves the literals and libm calls in double, which is far slower."""
    return _DOUBLE_LITERAL.sub(r"\1f", _LIBM_CALL.sub(r"\1f(", source))
