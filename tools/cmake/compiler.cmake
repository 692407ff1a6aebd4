set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_C_STANDARD 11)
# The static libraries also go into the nrsim module, which must not export them.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# The presets join a target's files, all of them or some at a time, which saves half of their time. Names that are
# private to a file must therefore be unique in their target.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0 CACHE STRING "How many files to compile as one; 0 is all of a target")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
# "Checked" keeps assertions, and is optimised enough for signal tests to run under sanitizers.
set(CMAKE_C_FLAGS_CHECKED "-O1 -g1")
set(CMAKE_CXX_FLAGS_CHECKED "-O1 -g1 -D_GLIBCXX_ASSERTIONS")

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow)
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Wnon-virtual-dtor;-Woverloaded-virtual;-Wold-style-cast>")
add_compile_options(-fno-math-errno)
# Complex products without the library call that rescues infinities.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 finds an impossible overlap in "literal" + std::string.
  add_compile_options(-Wno-restrict)
endif()
if(CMAKE_UNITY_BUILD)
  # GCC takes a source file that is included for a header.
  add_compile_options($<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-subobject-linkage>)
endif()
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # The baseline that DPDK needs anyway. Wider instructions are chosen at run time.
  add_compile_options(-march=x86-64-v2)
elseif(CMAKE_SYSTEM_PROCESSOR STREQUAL "aarch64")
  # The kernels keep vectors in arrays, which SVE's vectors of unknown size do not allow. That leaves NEON.
  add_compile_definitions("HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
  # GCC notes every pair of floats that an older version of itself passed differently.
  add_compile_options(-Wno-psabi)
endif()
if(NRPHY_WERROR)
  add_compile_options(-Werror)
endif()
if(NRPHY_SANITIZE)
  add_compile_options(-fsanitize=${NRPHY_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${NRPHY_SANITIZE})
endif()

# A static library whose headers are included by their path from the project's root.
function(nrphy_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(${name} STATIC ${ARG_SOURCES})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
endfunction()
