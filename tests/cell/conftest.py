import pytest

from spmgen.cell import cell_from_bpx, cell_to_bpx, load_cell
from spmgen.errors import InputError


@pytest.fixture
def edited():
    """The M50's document with changes, given as {"Section/Field": value}. `...` removes one."""

    def edit(changes):
        document = cell_to_bpx(load_cell("lg-m50"))
        for path, value in changes.items():
            *sections, name = path.split("/")
            top = (*sections, name)[0] in ("Header", "Parameterisation", "State", "Validation")
            place = document if top else document["Parameterisation"]
            for section in sections:
                place = place.setdefault(section, {})
            if value is ...:
                del place[name]
            else:
                place[name] = value
        return document

    return edit


@pytest.fixture
def read(edited):
    return lambda changes: cell_from_bpx(edited(changes), "cell.json")


@pytest.fixture
def refusal(read):
    """The message for a changed document, which must be one short line that names the file."""

    def refuse(changes):
        with pytest.raises(InputError) as raised:
            read(changes)
        message = str(raised.value)
        assert message.startswith("cell.json: ")
        assert "\n" not in message and len(message) < 400
        return message

    return refuse
