nrphy_library(nrphy_files
  SOURCES files/datatype.cpp files/iq_reader.cpp files/sigmf.cpp
  PUBLIC nrphy_dsp
  PRIVATE nlohmann_json::nlohmann_json)

nrphy_library(nrphy_radio
  SOURCES drivers.cpp radio.cpp rx_stream.cpp stream.cpp tx_stream.cpp
  PUBLIC nrphy_dsp PkgConfig::soapy)

nrphy_library(nrphy_pipeline
  SOURCES pipeline/reverse_rx.cpp pipeline/reverse_tx.cpp pipeline/rx_pipeline.cpp pipeline/tx_pipeline.cpp
  PUBLIC nrphy_radio nrphy_realtime)

# The programs look for the module here, relative to themselves.
set(module_directory lib/nrphy)
add_library(nrsim MODULE
  nrsim/air.cpp nrsim/device.cpp nrsim/faults.cpp nrsim/options.cpp nrsim/receiver.cpp nrsim/transmitter.cpp)
target_link_libraries(nrsim PRIVATE nrphy_dsp PkgConfig::soapy)
set_target_properties(nrsim PROPERTIES
  OUTPUT_NAME nrsimSupport
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${module_directory})
target_compile_definitions(nrphy_radio PRIVATE NRPHY_NRSIM_MODULE="../${module_directory}/libnrsimSupport.so")
