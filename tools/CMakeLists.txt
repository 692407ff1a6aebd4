nrphy_library(nrphy_program
  SOURCES
    common/broadcast_output.cpp common/downlink_output.cpp common/log.cpp common/program.cpp common/record.cpp
    common/runtime_directory.cpp common/ssb_output.cpp common/stop_signals.cpp
  PUBLIC nrphy_nr nrphy_broadcast
  PRIVATE spdlog::spdlog nlohmann_json::nlohmann_json)
target_compile_definitions(nrphy_program PUBLIC NRPHY_VERSION="${PROJECT_VERSION}")

add_executable(nrphyd
  nrphyd/check.cpp nrphyd/daemon.cpp nrphyd/instance.cpp nrphyd/mac_port.cpp nrphyd/main.cpp nrphyd/metrics.cpp
  nrphyd/service_manager.cpp nrphyd/supervisor.cpp nrphyd/ue_output.cpp nrphyd/uplink.cpp nrphyd/vitals.cpp)
target_link_libraries(nrphyd PRIVATE
  nrphy_program nrphy_config nrphy_links nrphy_pipeline CLI11::CLI11 PkgConfig::prometheus PkgConfig::systemd)
add_dependencies(nrphyd nrsim)

nrphy_library(nrphy_canvas SOURCES common/canvas.cpp PUBLIC PkgConfig::cairo)
nrphy_library(nrphy_broadcast_air SOURCES sim/broadcast_air.cpp PUBLIC nrphy_config)

nrphy_library(nrphy_sim
  SOURCES
    sim/broadcast_sim.cpp sim/curve.cpp sim/plot.cpp sim/polar_experiment.cpp sim/scenario.cpp sim/sim.cpp
    sim/sim_channel.cpp sim/slot_experiments.cpp sim/ssb_experiments.cpp sim/uci_experiment.cpp
  PUBLIC nrphy_program nrphy_broadcast_air nrphy_canvas)

nrphy_library(nrphy_source SOURCES common/downlink_source.cpp PUBLIC nrphy_config nrphy_links nrphy_scheduler)

add_library(nrphy-phy SHARED library/phy.cpp)
target_include_directories(nrphy-phy PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/library/include>)
target_compile_features(nrphy-phy PUBLIC cxx_std_20)
target_link_libraries(nrphy-phy PRIVATE nrphy_source)
target_link_options(nrphy-phy PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(nrphy-phy PROPERTIES SOVERSION 1 EXPORT_NAME phy LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
add_executable(nrphy-example-phy library/example/main.cpp)
target_link_libraries(nrphy-example-phy PRIVATE nrphy-phy)

add_executable(nrphy
  doctor/doctor.cpp doctor/host_checks.cpp doctor/radio_checks.cpp
  nrphy/band_scan.cpp nrphy/broadcast_decode.cpp nrphy/broadcast_encode.cpp nrphy/frame_picture.cpp nrphy/generate.cpp
  nrphy/main.cpp nrphy/pcap_writer.cpp nrphy/record_radio.cpp nrphy/scan.cpp nrphy/scan_output.cpp
  nrphy/scan_picture.cpp nrphy/sequences.cpp nrphy/status.cpp)
target_link_libraries(nrphy PRIVATE nrphy_endpoints nrphy_files nrphy_sim nrphy_source CLI11::CLI11 PkgConfig::pcap)
add_dependencies(nrphy nrsim)

add_executable(nrphy-mac-stub nrphy-mac-stub/main.cpp nrphy-mac-stub/service_report.cpp)
target_link_libraries(nrphy-mac-stub PRIVATE nrphy_program nrphy_stub CLI11::CLI11)

# Reading a command line need not be fast, and CLI11 takes long to optimise.
set_source_files_properties(nrphyd/main.cpp nrphy/main.cpp nrphy-mac-stub/main.cpp PROPERTIES COMPILE_OPTIONS -O1)

add_subdirectory(packaging)
if(NRPHY_TESTS)
  add_subdirectory(bench)
endif()
