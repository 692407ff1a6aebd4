nrphy_library(nrphy_program
  SOURCES common/log.cpp common/program.cpp common/record.cpp common/ssb_output.cpp common/stop_signals.cpp
  PUBLIC nrphy_config
  PRIVATE spdlog::spdlog nlohmann_json::nlohmann_json)
target_compile_definitions(nrphy_program PUBLIC NRPHY_VERSION="${PROJECT_VERSION}")

add_executable(nrphyd nrphyd/check.cpp nrphyd/daemon.cpp nrphyd/main.cpp nrphyd/supervisor.cpp nrphyd/ue_output.cpp)
target_link_libraries(nrphyd PRIVATE nrphy_program nrphy_pipeline CLI11::CLI11)
add_dependencies(nrphyd nrsim)

add_executable(nrphy nrphy/band_scan.cpp nrphy/generate.cpp nrphy/main.cpp nrphy/record_radio.cpp nrphy/scan.cpp
  nrphy/scan_output.cpp)
target_link_libraries(nrphy PRIVATE nrphy_program nrphy_files CLI11::CLI11)
add_dependencies(nrphy nrsim)

if(NRPHY_TESTS)
  add_subdirectory(bench)
endif()
