"""The floats in a cell's state, and the record that saves them."""

import zlib
from dataclasses import dataclass

from spmgen.model.discrete import Model
from spmgen.model.electrolyte import SLICES

RECORD_VERSION = 1
HEAD_BYTES = 20


@dataclass(frozen=True)
class StateField:
    name: str
    length: str | None  # the macro that sizes it, if it is an array
    meaning: str
    offset: int  # among the saved floats


@dataclass(frozen=True)
class StorageCode:
    fields: tuple[StateField, ...]
    state_floats: int
    state_layout: int
    version: int = RECORD_VERSION
    head_bytes: int = HEAD_BYTES

    @property
    def state_bytes(self) -> int:
        return record_bytes(self.state_floats)


def record_bytes(floats: int) -> int:
    return HEAD_BYTES + 4 * (floats + 1)


def storage_code(model: Model) -> StorageCode:
    fields: list[StateField] = []
    floats = 1 if model.excess_lithium else 0  # the starting SOC comes first

    def add(name: str, length: str | None, count: int, meaning: str) -> None:
        nonlocal floats
        if count:
            fields.append(StateField(name, length, meaning, floats))
            floats += count

    particles = {"neg": model.negative, "pos": model.positive}
    for name, particle in particles.items():
        add(
            f"{name}_modes",
            "SPM_MODES",
            len(particle.modes.poles),
            "[A] lagging copies of the load",
        )
    for name, particle in particles.items():
        has_one = particle.electrode.parameters.hysteresis is not None
        add(f"{name}_hysteresis", None, has_one, "-1 after lithiation to 1 after delithiation")
    faces = SLICES - 1 if model.electrolyte else 0
    add("salt_moved", "SPM_SALT_FACES", faces, "share of all salt across each face, -1 to 1")
    return StorageCode(tuple(fields), floats, _layout(model, fields))


def _layout(model: Model, fields: list[StateField]) -> int:
    """A number that changes whenever the saved floats would mean something else.

    Records in users' flash carry it, so this recipe must never change.
    """
    reference_k = model.cell.reference_temperature_k
    scales = [
        scale
        for particle in model.particles
        for scale in (
            particle.electrode.charge_c,
            particle.electrode.diffusion_rate_per_s(reference_k),
        )
    ]
    words = [model.method.name, str(model.order), *(field.name for field in fields)]
    words += [f"{number:.4g}" for number in (model.dt_s, *scales)]
    return zlib.crc32(" ".join(words).encode())
