add_executable(nrphy-bench
  broadcast_bench.cpp ldpc_bench.cpp link_bench.cpp main.cpp methods_bench.cpp ofdm_bench.cpp pdcch_bench.cpp
  polar_bench.cpp ssb_bench.cpp uci_bench.cpp)
target_link_libraries(nrphy-bench PRIVATE
  nrphy_broadcast_air nrphy_links nrphy_lockfree nrphy_stub benchmark::benchmark PkgConfig::fftw)
target_compile_definitions(nrphy-bench PRIVATE NRPHY_VERSION="${PROJECT_VERSION}")
