cmake_minimum_required(VERSION 3.25)
project(nrphy VERSION 0.1.0 DESCRIPTION "A real-time 5G NR physical layer" LANGUAGES CXX)

option(NRPHY_WERROR "Treat compiler warnings as errors" OFF)
option(NRPHY_TESTS "Build the tests and benchmarks" ON)
set(NRPHY_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize=")

include(tools/cmake/compiler.cmake)
include(tools/cmake/dependencies.cmake)

add_subdirectory(phy)
add_subdirectory(radio)
add_subdirectory(config)
add_subdirectory(tools)
if(NRPHY_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
