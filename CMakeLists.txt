cmake_minimum_required(VERSION 3.18)
project(hiperwater LANGUAGES C)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# The engine is every C file one folder below csrc/. setup.py uses the same pattern.
file(GLOB ENGINE_SOURCES CONFIGURE_DEPENDS csrc/*/*.c)
add_library(engine OBJECT ${ENGINE_SOURCES})
target_include_directories(engine PUBLIC csrc csrc/include)
target_compile_options(engine PRIVATE -Wall -Wextra -fno-math-errno -ffp-contract=fast)
target_link_libraries(engine PUBLIC m)

add_library(epanet2 SHARED)
target_link_libraries(epanet2 PRIVATE engine)

# Each file in tests/c/ is a program that exits with 0 if its checks hold.
option(HIPERWATER_TESTS "Build the C tests" OFF)
if(HIPERWATER_TESTS)
  enable_testing()
  file(GLOB TEST_SOURCES CONFIGURE_DEPENDS tests/c/test_*.c)
  foreach(source ${TEST_SOURCES})
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE engine)
    add_test(NAME ${name} COMMAND ${name} ${CMAKE_SOURCE_DIR})
  endforeach()
endif()
