include(GoogleTest)

# Beside bin/, so that the tests find the nrsim module as the programs do.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
# Test code itself need not be fast, and compiles much sooner.
add_compile_options(-O1)

nrphy_library(test_support
  SOURCES support/main.cpp support/plain_ldpc.cpp support/plain_nr.cpp support/signals.cpp
  PUBLIC nrphy_broadcast_air nrphy_files nrphy_links nrphy_scheduler GTest::gmock rapidcheck)
target_compile_definitions(test_support PUBLIC NRPHY_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

function(nrphy_tests name label)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES;HEADERS" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE test_support ${ARG_LIBRARIES})
  target_precompile_headers(${name} PRIVATE <gmock/gmock.h> <complex> <filesystem> <random> ${ARG_HEADERS})
  add_dependencies(${name} nrsim)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST PROPERTIES LABELS ${label})
endfunction()

nrphy_tests(unit_tests unit SOURCES
  config/config_test.cpp
  config/document_test.cpp
  mac_stub/scheduler_test.cpp
  phy/broadcast/format_test.cpp
  phy/broadcast/layout_test.cpp
  phy/broadcast/loopback_test.cpp
  phy/broadcast/packets_test.cpp
  phy/broadcast/selector_test.cpp
  phy/coding/crc_test.cpp
  phy/coding/ldpc_test.cpp
  phy/coding/polar_test.cpp
  phy/coding/segmented_test.cpp
  phy/dsp/bits_test.cpp
  phy/dsp/channel_test.cpp
  phy/dsp/correlator_bank_test.cpp
  phy/dsp/fft_test.cpp
  phy/dsp/units_test.cpp
  phy/dsp/vector_ops_test.cpp
  phy/nr/bch_mapping_test.cpp
  phy/nr/cell_plan_test.cpp
  phy/nr/cell_search_test.cpp
  phy/nr/ofdm_test.cpp
  phy/nr/pdcch_test.cpp
  phy/nr/pdsch_test.cpp
  phy/nr/power_of_two_test.cpp
  phy/nr/pucch_test.cpp
  phy/nr/sib1_test.cpp
  phy/nr/ssb_test.cpp
  phy/nr/sync_family_test.cpp
  phy/roles/broadcast_link_test.cpp
  phy/roles/gnb_link_test.cpp
  phy/roles/gnb_test.cpp
  phy/roles/ue_link_test.cpp
  phy/roles/ue_test.cpp
  phy/roles/uplink_link_test.cpp
  radio/file_forms_test.cpp
  radio/files_test.cpp
  radio/nrsim_test.cpp
  radio/streams_test.cpp)

nrphy_tests(thread_tests threads
  SOURCES phy/mac_link/mac_link_test.cpp phy/realtime/lock_free_test.cpp radio/pipeline_test.cpp
  LIBRARIES nrphy_pipeline nrphy-mac)

nrphy_tests(conformance_tests conformance
  SOURCES
    conformance/captures_test.cpp conformance/downlink_vectors_test.cpp conformance/slot_captures_test.cpp
    conformance/tables_test.cpp conformance/vectors_test.cpp support/process.cpp
  LIBRARIES nlohmann_json::nlohmann_json
  HEADERS <nlohmann/json.hpp>)

add_library(realtime_guard SHARED system/realtime_guard.cpp)
set_target_properties(realtime_guard PROPERTIES CXX_VISIBILITY_PRESET default)
target_link_libraries(realtime_guard PRIVATE ${CMAKE_DL_LIBS})

nrphy_tests(system_tests system
  SOURCES
    system/broadcast_radio_test.cpp system/broadcast_tools_test.cpp system/daemon_test.cpp system/faults_test.cpp
    system/mac_test.cpp system/service_test.cpp
    system/methods_test.cpp system/sensitivity_test.cpp system/tools_test.cpp system/uplink_test.cpp
    support/process.cpp
  LIBRARIES nrphy-mac nlohmann_json::nlohmann_json
  HEADERS <nlohmann/json.hpp>)
target_compile_definitions(system_tests PRIVATE NRPHY_REALTIME_GUARD="$<TARGET_FILE:realtime_guard>")

foreach(target conformance_tests system_tests)
  target_compile_definitions(${target} PRIVATE NRPHY_BIN_DIR="${PROJECT_BINARY_DIR}/bin")
  add_dependencies(${target} nrphy nrphyd nrphy-mac-stub nrphy-bench realtime_guard)
endforeach()

foreach(name package remote)
  add_test(NAME ${name}_test COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/system/${name}_test.sh ${PROJECT_BINARY_DIR})
  set_tests_properties(${name}_test PROPERTIES LABELS system SKIP_RETURN_CODE 77)
endforeach()

if(NRPHY_FUZZ)
  foreach(name control_data input mac_link sib1)
    add_executable(${name}_fuzzer fuzz/${name}_fuzzer.cpp)
    target_link_libraries(${name}_fuzzer PRIVATE nrphy_files nrphy_source)
    target_link_options(${name}_fuzzer PRIVATE -fsanitize=fuzzer)
    add_test(NAME ${name}_fuzzer COMMAND ${name}_fuzzer -seed=1 -max_len=400 -max_total_time=8 -print_funcs=0)
    set_tests_properties(${name}_fuzzer PROPERTIES LABELS fuzz)
  endforeach()
endif()
