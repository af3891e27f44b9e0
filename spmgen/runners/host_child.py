"""The child process of `compile_harness`. It imports only cffi, so that it starts quickly."""

import sys

import cffi

_LOAD_FAILED = 3


def main(library_path: str, reply_path: str, max_output_words: str) -> int:
    ffi = cffi.FFI()
    ffi.cdef("uint32_t harness_run(const uint32_t *in, uint32_t in_words, uint32_t *out);")
    try:
        library = ffi.dlopen(library_path)
    except OSError as error:
        print(error, file=sys.stderr)
        return _LOAD_FAILED
    words = ffi.from_buffer("uint32_t[]", sys.stdin.buffer.read())
    output = ffi.new("uint32_t[]", int(max_output_words))
    written = library.harness_run(words, len(words), output)
    with open(reply_path, "wb") as reply:
        reply.write(ffi.buffer(output, 4 * written))
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
