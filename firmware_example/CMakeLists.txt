cmake_minimum_required(VERSION 3.18)
set(CMAKE_TOOLCHAIN_FILE "${CMAKE_CURRENT_SOURCE_DIR}/cortex-m4f.cmake" CACHE FILEPATH "")
project(bms LANGUAGES C)

set(CELL lg-m50 CACHE STRING "A built-in cell's name, or a BPX file")
set(REPLAY_SECONDS 1800 CACHE STRING "How much of the drive cycle to replay")
set(REPLAY_PORT "" CACHE STRING "The serial port of a flashed board; QEMU if empty")
set(CMAKE_C_STANDARD 11)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION ON) # it saves about 700 bytes of flash
# Without fused multiply-adds the chip rounds just as the replay's host does.
add_compile_options(-Os -g -ffp-contract=off -Wall -Wextra -Wconversion -Wdouble-promotion -Wshadow)
# These save flash. The first keeps loops from bringing in the C library's memcpy and memset.
add_compile_options(-fno-tree-loop-distribute-patterns -fno-inline-functions-called-once
  -fno-if-conversion -fno-schedule-insns2 -fno-thread-jumps -ffunction-sections -fdata-sections)

include(../cmake/spmgen.cmake)
spmgen_add_model(spm CELL "${CELL}" OPTIONS --dt 1 --pack 18s4p --sensors 3)

add_executable(bms
  src/board_replay.c src/main.c src/startup.c src/timer.c src/uart.c src/watchdog.c)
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
  COMMAND "${SPMGEN_PYTHON}" -m replay --seconds "${REPLAY_SECONDS}" "--port=${REPLAY_PORT}"
    "${CMAKE_CURRENT_BINARY_DIR}/bms.bin" "$<TARGET_PROPERTY:spm,SPMGEN_MANIFEST>"
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}" DEPENDS bms USES_TERMINAL VERBATIM)
