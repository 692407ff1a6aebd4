nrphy_library(nrphy_dsp
  SOURCES
    dsp/fading.cpp dsp/fft.cpp dsp/gold.cpp dsp/interpolator.cpp dsp/noise.cpp dsp/qam.cpp dsp/resampler.cpp
    dsp/sample_format.cpp dsp/simd.cpp dsp/text.cpp dsp/text_file.cpp dsp/tone_canceller.cpp dsp/units.cpp
    dsp/vector_ops.cpp
  PUBLIC fmt::fmt
  PRIVATE PkgConfig::fftw PkgConfig::highway ${LIQUID_LIBRARY})

nrphy_library(nrphy_coding
  SOURCES
    coding/crc.cpp coding/polar_code.cpp coding/polar_decoder.cpp coding/polar_design.cpp coding/polar_kernel.cpp
    coding/polar_reference.cpp
  PUBLIC nrphy_dsp
  PRIVATE PkgConfig::highway)

nrphy_library(nrphy_nr
  SOURCES
    nr/channel_smoother.cpp nr/numerology.cpp nr/ofdm_modulator.cpp
    nr/cell/bands.cpp nr/cell/carrier.cpp nr/cell/cell_plan.cpp nr/cell/coreset0.cpp nr/cell/ssb_placement.cpp
    nr/cell/tdd_pattern.cpp
    nr/search/block_search.cpp nr/search/block_spectrum.cpp nr/search/cell_search.cpp nr/search/cell_tracker.cpp
    nr/search/pss_correlator.cpp nr/search/search_progress.cpp nr/search/search_target.cpp
    nr/ssb/bch.cpp nr/ssb/mib.cpp nr/ssb/pbch_pilots.cpp nr/ssb/sequences.cpp nr/ssb/ssb_demodulator.cpp
    nr/ssb/ssb_receiver.cpp nr/ssb/ssb_transmitter.cpp
  PUBLIC nrphy_coding)

nrphy_library(nrphy_roles SOURCES roles/gnb.cpp roles/ue.cpp PUBLIC nrphy_nr)

# Lock-free pieces that need no DPDK, and then those that do.
nrphy_library(nrphy_lockfree SOURCES realtime/doorbell.cpp realtime/statistics.cpp PUBLIC nrphy_dsp Threads::Threads)
nrphy_library(nrphy_realtime SOURCES realtime/queues.cpp realtime/runtime.cpp PUBLIC nrphy_lockfree PRIVATE dpdk)
