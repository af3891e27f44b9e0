"""What a column's heading means: its quantity and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

# Each unit as it is reported, its size in s, A, V, W or Ah, and its spellings.
_UNITS = {
    "time": (
        ("s", 1.0, r"s|secs?|seconds?|sek|sekunden?|ss\.x+|秒|с|сек"),
        ("ms", 1e-3, r"ms|msecs?|millis|milliseconds?"),
        ("us", 1e-6, r"us|usecs?|microseconds?"),
        ("ns", 1e-9, r"ns|nanoseconds?"),
        ("min", 60.0, r"mins?|minutes?|minuten"),
        ("h", 3600.0, r"h|hrs?|hours?|std|stunden?"),
        ("d", 86400.0, r"d|days?"),
    ),
    "current": (
        ("A", 1.0, r"a|amps?|amperes?|а"),
        ("mA", 1e-3, r"ma|m(illi)?amps?|milliamperes?|ма"),
        ("uA", 1e-6, r"ua|microamps?|microamperes?"),
        ("kA", 1e3, r"ka"),
    ),
    "voltage": (("V", 1.0, r"v|volts?|vdc|vvs\.?ref\.?|в"), ("mV", 1e-3, r"mv|m(illi)?volts?|мв")),
    "power": (("W", 1.0, r"w|watts?"), ("mW", 1e-3, r"mw"), ("kW", 1e3, r"kw|kilowatts?")),
    "counter": (
        ("Ah", 1.0, r"a[-.·*]?hr?|amp(ere)?-?(hrs?|hours?)"),
        ("mAh", 1e-3, r"ma[-.·*]?hr?|mamp-?hrs?"),
    ),
    # A degree sign is often mangled into other characters.
    "temperature": (
        ("°C", 1.0, r"([^ -~]+|\?+|o|deg(rees?)?\.?|grad)?(c|celsius)|°с"),
        ("K", 1.0, r"°?(k|kelvin)"),
        ("°F", 1.0, r"([^ -~]+|\?+|o|deg(rees?)?\.?)?(f|fahrenheit)"),
    ),
}

_TIME = "(time|zeit|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間|시간|duration|dauer)"
_CURRENT = "(current|curr|cur|strom|stromstarke|courant|corriente|corrente|ток|电流|電流|전류)"
_VOLTAGE = (
    "(voltage|volt|vol|potential|spannung|tension|tensione|voltaje|напряжение|电压|電圧|전압)"
)
_TEMPERATURE = "(temp(?!s$|o$)|температура|温度|온도)"
_CELL = "(cell|batt?|battery|terminal|measured|meas|actual|zell|zellen)"
_STEP_TIME = rf"(step|schritt|工步|relative|phase)({_TIME}|elapsed{_TIME})?|{_TIME}(in)?step|tstep"
_NOT_MEASURED = "set|limit|lim$|range|max|min(?!al)|target|control|cmd|demand|cutoff|avg|mean|aux"
_DISCHARGE = "discharg|dchg|dch|dischg|entlade|放电"

# For each role, patterns of the name from the surest to the weakest. A pattern that starts
# with = holds only for a column that is in a unit of that quantity.
_NAMES = {
    "time": (
        rf"(test|total|prog|program|programm|run|cumulative|elapsed|gesamt|pass|总|测试){_TIME}"
        rf"|{_TIME}(elapsed|total)",
        r"=test|total|elapsed",
        rf"{_TIME}|t|elapsed",
        r"=",
        rf"(date(and)?|dpt|abs|absolute|real|system|unix|epoch|local|utc|绝对){_TIME}"
        r"|timestamp(utc)?|zeitstempel|date|datum|日期",
        rf"(?!.*(step|cyc|chg|charg|start|end|rest|delta|pulse)).*{_TIME}.*",
        r"=(?!.*(step|cyc|chg|charg|start|end|rest|delta|pulse|dt|interval|period|rel)).*",
        _STEP_TIME,
    ),
    "current": (
        rf"{_CELL}?{_CURRENT}{_CELL}?|{_CELL}?i{_CELL}?",
        rf"=|im|(load|pack|applied){_CURRENT}",
        rf"(?!.*({_NOT_MEASURED}|density|cycle|step|time)).*(current|strom|电流).*",
        rf"=(?!.*({_NOT_MEASURED})).*",
    ),
    "voltage": (
        rf"{_CELL}({_VOLTAGE}|[uve])|({_VOLTAGE}|[uve]){_CELL}|eweece|{_VOLTAGE}|[uv]",
        r"=|e|vf|ewe|ece",
        rf"(?!.*({_NOT_MEASURED}|open|anode|cathode|end|onset|oneset)).*(voltage|spannung|电压).*",
        rf"=(?!d|.*({_NOT_MEASURED}|oc[vp]|open|anode|cathode|neg|pos|end|oneset|err)).*",
    ),
    "power": (rf"{_CELL}?(power|leistung|p)", r"=|power.*"),
    "temperature": (
        rf"(?!.*(amb|chamber|set|max|min))(?=.*(cell|batt|surf|mid|zell)).*{_TEMPERATURE}.*"
        rf"|{_TEMPERATURE}(eratur|erature|eratura)?",
        rf"(?!.*(amb|chamber|env|circuit|cpu|board|set|max|min|room|oven|dt|attempt))"
        rf".*{_TEMPERATURE}.*|t\d+",
        rf"=t|t{_CELL}|tsurf.*|(aux|tc|ntc|thermo[a-z]*|probe|sensor)\d*",
        rf"(?!.*set).*(amb|chamber|env|room|oven).*{_TEMPERATURE}.*|{_TEMPERATURE}.*amb.*|tamb.*",
    ),
    "step": (r"step(index|count|number|no|id|num)?|ns|schritt|工步号",),
    "step_time": (_STEP_TIME,),
    "state": (r"state|status|md|mode|command|step(type|name|mode)|zustand|状态|工步类型|type",),
    "counter": (
        r"=|ah|ahaccu|qqo|q|(net|total|cumulative)?(capacity|charge)|容量",
        r"=(?!dq|.*(spec|nominal|rated|prev|design|full|max|limit)).*",
        r"capacity",
    ),
    "counter_in": (r"(step|total)?(q|ah)?(charg(e|ing)|chg|充电)(capacity|cap|容量|ah)?",),
    "counter_out": (rf"(step|total)?(q|ah)?({_DISCHARGE})(e|ing)?(capacity|cap|容量|ah)?",),
}
_QUANTITY_OF = {"step_time": "time", "counter_in": "counter", "counter_out": "counter"}
_LONGEST_HEADING = 200


@dataclass(frozen=True)
class Unit:
    quantity: str
    symbol: str
    size: float


@dataclass(frozen=True)
class Heading:
    """`name` is in lower case without punctuation; `unit_text` may be no unit that we know."""

    text: str
    name: str
    unit_text: str

    @property
    def unit(self) -> Unit | None:
        return find_unit(self.unit_text)

    def rank(self, role: str) -> int | None:
        """How surely the column plays a role, with 0 the surest; None if it does not."""
        return _rank(self.name, self.unit, role)

    @property
    def has_role(self) -> bool:
        return any(self.rank(role) is not None for role in _NAMES)


def _fold(text: str) -> str:
    """Lower case without accents, with the micro sign as u."""
    letters = unicodedata.normalize("NFKD", text.replace("º", "°").replace("˚", "°")).lower()
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", plain).replace("\N{GREEK SMALL LETTER MU}", "u")


def squash(text: str) -> str:
    # A mangled character stays, so that a lost micro sign never leaves plain amperes.
    return re.sub(r"[^\w?\ufffd]|_", "", _fold(text))


@lru_cache(maxsize=4096)
def find_unit(text: str) -> Unit | None:
    spelling = "".join(_fold(text).split()).strip("[]()")
    for quantity, units in _UNITS.items():
        for symbol, size, pattern in units:
            if re.fullmatch(pattern, spelling):
                return Unit(quantity, symbol, size)
    return None


def units_of(quantity: str) -> list[Unit]:
    return [Unit(quantity, symbol, size) for symbol, size, _ in _UNITS[quantity]]


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    text = " ".join(text[:_LONGEST_HEADING].split()).strip("#~%\ufeff\"' ")
    name, unit_text = _split_unit(unicodedata.normalize("NFKC", text.replace("º", "°")))
    return Heading(text, squash(name), unit_text.strip())


def _split_unit(text: str) -> tuple[str, str]:
    brackets = list(re.finditer(r"[\[({]([^\[\](){}]*)[\])}]", text))
    for bracket in reversed(brackets):
        if find_unit(bracket[1]):
            return text[: bracket.start()] + text[bracket.end() :], bracket[1]
    if brackets and brackets[-1].end() == len(text):
        return text[: brackets[-1].start()], brackets[-1][1]
    name, slash, unit_text = text.partition("/")
    if slash and squash(unit_text) not in ("time", "uhrzeit"):
        return name, unit_text
    if find_unit(text) and squash(text) != "ns":  # BioLogic numbers its steps as Ns
        return "", text
    suffix = re.fullmatch(
        r"(.+?)(?:[\s_,.:-]+(?:in[\s_]+)?(deg(?:rees?)?[\s_]?[cf]|[^\s_,.:-]+))", text, re.I
    ) or re.fullmatch(r"(.*?[a-z]{3})(m[AV]h?|Ah|[AVCKS]|Ms|Secs?|Seconds|Amps|Volts|DegC)", text)
    if suffix is None or not find_unit(unit_text := suffix[2].replace("_", "")):
        return text, ""
    # In current_min the suffix is a minimum, not minutes.
    is_minimum = unit_text.lower() == "min" and not re.search(f"{_TIME}|^t$", squash(suffix[1]))
    return (text, "") if is_minimum else (suffix[1], unit_text)


@lru_cache(maxsize=65536)
def _rank(name: str, unit: Unit | None, role: str) -> int | None:
    if unit is not None and unit.quantity != _QUANTITY_OF.get(role, role):
        # Current (C) is a current in a unit that must be asked about.
        return 2 if role == "current" and name == "current" else None
    for rank, pattern in enumerate(_NAMES[role]):
        if (unit or pattern[0] != "=") and re.fullmatch(pattern.removeprefix("="), name):
            return rank
    return None
