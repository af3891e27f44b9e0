"""Filling the templates."""

import textwrap
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from spmgen.cell.parameters import ZERO_CELSIUS_K
from spmgen.codegen import literals, status
from spmgen.codegen.approximations import approximations
from spmgen.codegen.coefficients import counter_code, electrode_code, needs_carries, salt_code
from spmgen.codegen.curves import OCP_TOLERANCE_V
from spmgen.codegen.estimator import estimator_code
from spmgen.codegen.known_answers import self_test
from spmgen.codegen.limits import limits_code
from spmgen.codegen.manifest import VERSION, manifest_text, regenerate_command
from spmgen.codegen.names import DEFAULT_NAME, check_name, with_prefix
from spmgen.codegen.storage import storage_code
from spmgen.methods.schemes import ZOH
from spmgen.model import Model
from spmgen.model.electrode import thermal_voltage_v
from spmgen.model.layered import OWN_SHARE
from spmgen.model.options import MAX_TEMPERATURE_C, MIN_TEMPERATURE_C
from spmgen.model.states import MAX_REST_S, MAX_REST_STEPS

_UNROLL_COUNT = 20  # unrolled further, a step spills its modes and outgrows its stack


@cache
def _environment() -> jinja2.Environment:
    package = Path(__file__).parent.parent
    # A wheel has the templates inside the package, and a checkout has them beside it.
    folder = package / "templates"
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder if folder.is_dir() else package.parent / "templates"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        f=literals.float_literal,
        c=literals.macro_literal,
        braced=literals.braced,
        unsigned_rows=literals.unsigned_rows,
    )
    return environment


def render_template(template: str, name: str, **context: Any) -> str:
    """Any C template, with the model's prefix."""
    return with_prefix(_environment().get_template(template).render(context), name)


def render_files(model: Model, name: str = DEFAULT_NAME) -> dict[str, str]:
    """The text of NAME.h, NAME.c and NAME.json, by file name."""
    check_name(name)
    context = _context(model)
    command = regenerate_command(model, name)
    files = {
        f"{name}.{ending}": _banner(model, f"{name}.{ending}", command)
        + "\n"
        + render_template(f"spm.{ending}.j2", name, **context)
        for ending in "hc"
    }
    return files | {f"{name}.json": manifest_text(model, name, files)}


def _context(model: Model) -> dict[str, Any]:
    neg = electrode_code(model, model.negative, "negative")
    pos = electrode_code(model, model.positive, "positive")
    salt = salt_code(model, model.electrolyte) if model.electrolyte else None
    storage, modes = storage_code(model), len(neg.rates_per_s)
    tables = [*neg.tables.values(), *pos.tables.values()]
    tables += [part.diffusivity for part in (neg, pos, salt) if part and part.diffusivity]
    layered = [electrode for electrode in (neg, pos) if electrode.diffusivity]
    unrolls_modes = 1 < modes <= _UNROLL_COUNT and len(layered) < 2
    return {
        "model": model,
        "neg": neg,
        "pos": pos,
        "electrodes": (neg, pos),
        "layered": layered,
        "hysteretic": [electrode for electrode in (neg, pos) if electrode.has_hysteresis],
        "salt": salt,
        "modes": modes,
        "is_zoh": model.method.scheme is ZOH,
        "carries": needs_carries(model),
        "excess_lithium": model.excess_lithium,
        "storage": storage,
        "state_fields": storage.fields,
        "self_test": self_test(model),
        "estimator": estimator_code(model) if model.options.estimator else None,
        "limits": limits_code(model) if model.options.limits else None,
        "degrees": {column.degree for table in tables for column in table.columns},
        "polynomial_names": {1: "LINEAR", 2: "QUADRATIC", 3: "CUBIC"},
        "searches": any(table.strides for table in tables),
        "unrolls": unrolls_modes or salt is not None,
        "unrolls_modes": unrolls_modes,
        "unroll_count": _UNROLL_COUNT,
        "status_groups": status.GROUPS,
        "capacity_ah": model.cell.capacity_ah,
        "resistance_ohm": model.cell.contact_resistance_ohm,
        "min_plausible_v": model.plausible_voltage_v[0],
        "max_plausible_v": model.plausible_voltage_v[1],
        "reference_c": round(model.cell.reference_temperature_k - ZERO_CELSIUS_K, 6),
        "min_temperature_c": MIN_TEMPERATURE_C,
        "max_temperature_c": MAX_TEMPERATURE_C,
        "thermal_v_per_k": thermal_voltage_v(1.0),
        "max_rest_s": MAX_REST_S,
        "max_rest_steps": MAX_REST_STEPS,
        "own_share": OWN_SHARE,
        "ocp_tolerance_v": OCP_TOLERANCE_V,
        **counter_code(model),
        **approximations(),
    }


def _banner(model: Model, file_name: str, command: str) -> str:
    entries = [("Cell:", model.cell.title), ("Source:", model.cell.references)]
    entries += [("Model:", model.description), *(("Warning:", w) for w in model.own_warnings)]
    lines = [
        line
        for label, text in entries
        for line in textwrap.wrap(
            literals.comment_text(text), 96, initial_indent=f"{label:9}", subsequent_indent=" " * 9
        )
    ]
    template = _environment().get_template("banner.j2")
    return template.render(file_name=file_name, version=VERSION, lines=lines, command=command)
