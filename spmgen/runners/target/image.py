"""What a linked image holds: its memory contents, its functions and its size."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from spmgen.errors import CheckError, import_extra
from spmgen.runners.target.toolchain import Toolchain, build_image

_SECTION_IS_ALLOCATED = 0x2


@dataclass(frozen=True)
class Section:
    address: int
    size_bytes: int
    contents: bytes  # empty where the section starts as zeros


@dataclass(frozen=True)
class Function:
    name: str
    address: int
    size_bytes: int
    is_global: bool


@dataclass(frozen=True)
class Image:
    code: bytes  # begins at the start of flash
    sections: tuple[Section, ...]
    functions: Mapping[str, Function]
    all_functions: tuple[Function, ...]  # static functions may share a name

    def function_at(self, address: int) -> str:
        around = [f for f in self.all_functions if 0 <= address - f.address < f.size_bytes]
        if not around:
            return f"the code at {address:#010x}"
        return min(around, key=lambda f: (f.size_bytes, len(f.name))).name


def load_image(toolchain: Toolchain, sources: Mapping[str, str], roots: Sequence[str]) -> Image:
    elffile = import_extra("elftools.elf.elffile", "target", "Checking on a target")
    elf = elffile.ELFFile(io.BytesIO(build_image(toolchain, sources, roots)))
    symbols = elf.get_section_by_name(".symtab")
    # The low bit of an ARM function's address only marks it as Thumb code.
    all_functions = tuple(
        Function(s.name, s["st_value"] & ~1, s["st_size"], s["st_info"]["bind"] != "STB_LOCAL")
        for s in (symbols.iter_symbols() if symbols else ())
        if s["st_info"]["type"] == "STT_FUNC" and s["st_shndx"] != "SHN_UNDEF"
    )
    functions = {f.name: f for f in sorted(all_functions, key=lambda f: f.is_global)}
    for root in roots:
        if root not in functions:
            raise CheckError(f"The C defines no public function named {root}.")
    sections = tuple(
        Section(s["sh_addr"], s["sh_size"], b"" if s["sh_type"] == "SHT_NOBITS" else s.data())
        for s in elf.iter_sections()
        if s["sh_flags"] & _SECTION_IS_ALLOCATED and s["sh_size"]
    )
    return Image(elf.get_section_by_name(".text").data(), sections, functions, all_functions)


def flash_bytes(toolchain: Toolchain, sources: Mapping[str, str], roots: Sequence[str]) -> int:
    """Code, constants and initialised data that the roots reach, library routines included."""
    return sum(len(section.contents) for section in load_image(toolchain, sources, roots).sections)
