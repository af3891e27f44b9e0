"""The emulated chip's memory map. Gaps lie between the regions, so that stray accesses fault."""

PAGE_BYTES = 4096
FLASH_START = 0x0800_0000
FLASH_BYTES = 4 * 2**20
STACK_LIMIT = 0x1000_0000
STACK_BYTES = 256 * 2**10
STACK_TOP = STACK_LIMIT + STACK_BYTES
RAM_START = 0x2000_0000
RAM_BYTES = 16 * 2**20
INPUT_END = 0x7000_0000
OUTPUT_END = 0x8000_0000
MAX_WORDS = 2**25


def whole_pages(size_bytes: int) -> int:
    """The size rounded up to one page or more."""
    return max(1, -(-size_bytes // PAGE_BYTES)) * PAGE_BYTES
