# The kernels and their tests alone, for tools/test-aarch64.sh. LIBRARIES is where their dependencies were unpacked.
cmake_minimum_required(VERSION 3.25)
project(nrphy_kernels CXX)

get_filename_component(root ../.. ABSOLUTE)
include(${root}/tools/cmake/compiler.cmake)
file(GLOB sources ${root}/phy/dsp/*.cpp ${root}/phy/coding/*.cpp ${root}/phy/nr/pdsch/mcs.cpp)
file(GLOB tests ../phy/dsp/*.cpp ../phy/coding/*.cpp ../support/main.cpp ../support/plain_*.cpp ../support/signals.cpp)
set_source_files_properties(${tests} PROPERTIES COMPILE_OPTIONS -O1)

add_executable(kernel_tests ${sources} ${tests})
# What the tests' helpers need of the other libraries is dropped with the helpers that go unused.
target_compile_options(kernel_tests PRIVATE -ffunction-sections)
target_link_options(kernel_tests PRIVATE LINKER:--gc-sections)
target_compile_definitions(kernel_tests PRIVATE NRPHY_SOURCE_DIR="${root}")
target_include_directories(kernel_tests PRIVATE ${root})
target_include_directories(kernel_tests SYSTEM PRIVATE ${LIBRARIES}/include)
target_link_directories(kernel_tests PRIVATE ${LIBRARIES}/lib/aarch64-linux-gnu)
target_link_libraries(kernel_tests PRIVATE gmock gtest rapidcheck hwy liquid fftw3f fmt)
