"""The calls that the harness understands."""

from enum import IntEnum

COMMAND_WORDS = 7  # the call, then its float arguments
REPLY_WORDS = 10  # the status, then floats
CONSTANTS = (
    "DT_S",
    "CAPACITY_AH",
    "MIN_VOLTAGE_V",
    "MAX_VOLTAGE_V",
    "MAX_CURRENT_A",
    "MIN_TEMPERATURE_C",
    "MAX_TEMPERATURE_C",
)


class Call(IntEnum):
    SIZES = 0
    CONSTANTS = 1
    SELF_TEST = 2
    MODEL_INIT = 3
    SET_TEMPERATURE = 4  # (temperature_c)
    INIT = 5  # (soc)
    INIT_FROM_VOLTAGE = 6  # (rest_voltage_v) -> the outputs at rest
    HOLD = 7  # (current_a, steps) -> the outputs, then the last step's voltage
    INSPECT = 8  # (current_a) -> the outputs
    REST = 9  # (seconds)
    POWER_CYCLE = 10  # (which byte to damage, from 1; or 0 for none)
    NULL_POINTERS = 11
