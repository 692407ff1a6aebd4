#include <cstdlib>

#include "phy/dsp/error.hpp"
#include "phy/nr/sib1/sib1.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace nrphy;
  Sib1 sib1;
  try {
    sib1 = decode_sib1({data, size});
  } catch (const InputError&) {
    return 0;
  }
  // Whatever was read can be written, and reads the same again.
  const CellIdentity& identity = sib1.identities.at(0);
  if (!sib1.serving_cell || sib1.serving_cell->band == 0) return 0;
  if (decode_sib1(encode_sib1(identity, *sib1.serving_cell, {})) != Sib1{{identity}, sib1.serving_cell}) std::abort();
  return 0;
}
