#pragma once

#include <memory>

#include "phy/coding/ldpc_code.hpp"
#include "phy/dsp/bits.hpp"
#include "phy/dsp/sample.hpp"

namespace nrphy {

struct LdpcWorkspace;

/// The layered SIMD decoder for any LdpcCode. A check combines its three least reliable inputs almost as belief
/// propagation would, so soft bits must be in kLlrUnit. Only construction allocates.
class LdpcDecoder {
 public:
  LdpcDecoder();
  ~LdpcDecoder();
  LdpcDecoder(LdpcDecoder&& other) noexcept;
  LdpcDecoder& operator=(LdpcDecoder&& other) noexcept;

  /// `llrs` has code.coded_bits() entries. The last `fillers` bits of the message are known to be zero. Rows of which
  /// nothing was received cost no time.
  void start(LdpcCode code, std::span<const Llr> llrs, int fillers = 0) noexcept;

  /// One pass over the rows.
  void iterate() noexcept;

  /// Whether every bit of the message and of the core's parity is decided, and the core's checks hold.
  bool has_converged() const noexcept;

  /// Writes code.message_bits() decisions.
  void message(BitSpan out) const noexcept;

 private:
  std::unique_ptr<LdpcWorkspace> workspace_;
};

}  // namespace nrphy
