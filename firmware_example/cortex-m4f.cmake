# A CMake toolchain file: arm-none-eabi-gcc for a Cortex-M4 with its FPU.

set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR arm)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_C_FLAGS_INIT "-mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard")

set(install_gcc "(for example: apt install gcc-arm-none-eabi libnewlib-arm-none-eabi)")
find_program(ARM_GCC arm-none-eabi-gcc)
if(NOT ARM_GCC)
  message(FATAL_ERROR "arm-none-eabi-gcc was not found. Install it ${install_gcc}.")
endif()
execute_process(COMMAND "${ARM_GCC}" -print-file-name=libc_nano.a OUTPUT_VARIABLE newlib)
if(NOT IS_ABSOLUTE "${newlib}")
  message(FATAL_ERROR "arm-none-eabi-gcc has no newlib. Install it ${install_gcc}.")
endif()
set(CMAKE_C_COMPILER "${ARM_GCC}")
