nrphy_library(nrphy_program
  SOURCES
    common/broadcast_output.cpp common/downlink_output.cpp common/log.cpp common/program.cpp common/record.cpp
    common/ssb_output.cpp common/stop_signals.cpp
  PUBLIC nrphy_nr nrphy_broadcast
  PRIVATE spdlog::spdlog nlohmann_json::nlohmann_json)
target_compile_definitions(nrphy_program PUBLIC NRPHY_VERSION="${PROJECT_VERSION}")

add_executable(nrphyd nrphyd/check.cpp nrphyd/daemon.cpp nrphyd/mac_port.cpp nrphyd/main.cpp
  nrphyd/runtime_directory.cpp nrphyd/supervisor.cpp nrphyd/ue_output.cpp nrphyd/uplink.cpp)
target_link_libraries(nrphyd PRIVATE nrphy_program nrphy_config nrphy_links nrphy_pipeline CLI11::CLI11)
add_dependencies(nrphyd nrsim)

nrphy_library(nrphy_canvas SOURCES common/canvas.cpp PUBLIC PkgConfig::cairo)
nrphy_library(nrphy_broadcast_air SOURCES sim/broadcast_air.cpp PUBLIC nrphy_config)

nrphy_library(nrphy_sim
  SOURCES
    sim/broadcast_sim.cpp sim/curve.cpp sim/plot.cpp sim/polar_experiment.cpp sim/scenario.cpp sim/sim.cpp
    sim/sim_channel.cpp sim/slot_experiments.cpp sim/ssb_experiments.cpp sim/uci_experiment.cpp
  PUBLIC nrphy_program nrphy_broadcast_air nrphy_canvas)

add_executable(nrphy
  nrphy/band_scan.cpp nrphy/broadcast_decode.cpp nrphy/broadcast_encode.cpp nrphy/frame_picture.cpp nrphy/generate.cpp
  nrphy/main.cpp nrphy/pcap_writer.cpp nrphy/record_radio.cpp nrphy/scan.cpp nrphy/scan_output.cpp nrphy/sequences.cpp)
target_link_libraries(nrphy PRIVATE
  nrphy_endpoints nrphy_files nrphy_links nrphy_scheduler nrphy_sim CLI11::CLI11 PkgConfig::pcap)
add_dependencies(nrphy nrsim)

add_executable(nrphy-mac-stub nrphy-mac-stub/main.cpp nrphy-mac-stub/service_report.cpp)
target_link_libraries(nrphy-mac-stub PRIVATE nrphy_program nrphy_stub CLI11::CLI11)

# Reading a command line need not be fast, and CLI11 takes long to optimise.
set_source_files_properties(nrphyd/main.cpp nrphy/main.cpp nrphy-mac-stub/main.cpp PROPERTIES COMPILE_OPTIONS -O1)

if(NRPHY_TESTS)
  add_subdirectory(bench)
endif()
