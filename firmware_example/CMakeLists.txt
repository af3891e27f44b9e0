cmake_minimum_required(VERSION 3.18)
set(CMAKE_TOOLCHAIN_FILE "${CMAKE_CURRENT_SOURCE_DIR}/cortex-m4f.cmake" CACHE FILEPATH "")
project(bms LANGUAGES C)

set(CELL lg-m50 CACHE STRING "A built-in cell's name, or a BPX file")
set(REPLAY_SECONDS 1800 CACHE STRING "How much of the drive cycle to replay")
set(CMAKE_C_STANDARD 11)
add_compile_options(-O2 -g -Wall -Wextra -Wconversion -Wdouble-promotion -Wshadow)

include(../cmake/spmgen.cmake)
spmgen_add_model(spm CELL "${CELL}" OPTIONS --dt 1 --estimator --limits)

add_executable(bms
  src/board_replay.c src/cell.c src/main.c src/pack.c src/startup.c src/timer.c src/uart.c)
set(linker_script "${CMAKE_CURRENT_SOURCE_DIR}/stm32f405.ld")
set_target_properties(bms PROPERTIES SUFFIX .elf LINK_DEPENDS "${linker_script}")
target_link_libraries(bms PRIVATE spm)
target_link_options(bms PRIVATE "-T${linker_script}" -nostartfiles --specs=nano.specs
  LINKER:--gc-sections LINKER:--print-memory-usage)
add_custom_command(TARGET bms POST_BUILD
  COMMAND "${CMAKE_OBJCOPY}" -O binary bms.elf bms.bin
  COMMAND "${CMAKE_OBJCOPY}" -O ihex bms.elf bms.hex
  BYPRODUCTS bms.bin bms.hex VERBATIM)

# The replay imports spmgen, so it needs the Python that the command was installed with.
get_filename_component(scripts "${SPMGEN_EXECUTABLE}" REALPATH)
get_filename_component(scripts "${scripts}" DIRECTORY)
find_program(SPMGEN_PYTHON NAMES python3 python NAMES_PER_DIR HINTS "${scripts}")
add_custom_target(replay
  COMMAND "${SPMGEN_PYTHON}" -m replay --seconds "${REPLAY_SECONDS}"
    "${CMAKE_CURRENT_BINARY_DIR}/bms.bin" "$<TARGET_PROPERTY:spm,SPMGEN_MANIFEST>"
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}" DEPENDS bms USES_TERMINAL VERBATIM)
