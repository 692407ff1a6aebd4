nrphy_library(nrphy_files
  SOURCES
    files/binary_samples.cpp files/byte_source.cpp files/csv_cells.cpp files/csv_samples.cpp files/datatype.cpp
    files/iq_reader.cpp files/sigmf.cpp files/wav_samples.cpp
  PUBLIC nrphy_dsp
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::archive PkgConfig::sndfile)
if(NRPHY_FUZZ)
  target_compile_options(nrphy_files PRIVATE -fsanitize=fuzzer-no-link)
endif()

nrphy_library(nrphy_radio
  SOURCES drivers.cpp radio.cpp rx_stream.cpp stream.cpp tx_stream.cpp
  PUBLIC nrphy_dsp PkgConfig::soapy)

nrphy_library(nrphy_pipeline
  SOURCES pipeline/reverse_rx.cpp pipeline/reverse_tx.cpp pipeline/rx_pipeline.cpp pipeline/tx_pipeline.cpp
  PUBLIC nrphy_radio nrphy_realtime)

# The programs look for the module here, relative to themselves.
set(module_directory lib/nrphy)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" soapy_abi ${soapy_VERSION})
set(installed_directory ${CMAKE_INSTALL_LIBDIR}/SoapySDR/modules${soapy_abi})
add_library(nrsim MODULE
  nrsim/air.cpp nrsim/device.cpp nrsim/faults.cpp nrsim/options.cpp nrsim/receiver.cpp nrsim/transmitter.cpp)
target_link_libraries(nrsim PRIVATE nrphy_dsp PkgConfig::soapy)
set_target_properties(nrsim PROPERTIES
  OUTPUT_NAME nrsimSupport
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${module_directory})
target_compile_definitions(nrphy_radio PRIVATE
  NRPHY_BUILT_NRSIM="../${module_directory}/libnrsimSupport.so"
  NRPHY_INSTALLED_NRSIM="../${installed_directory}/libnrsimSupport.so")
install(TARGETS nrsim DESTINATION ${installed_directory})
