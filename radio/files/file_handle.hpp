#pragma once

#include <cstdio>
#include <memory>

namespace nrphy {

struct CloseUnlessStandard {
  void operator()(std::FILE* file) const noexcept {
    if (file != stdin) std::fclose(file);
  }
};

using FileHandle = std::unique_ptr<std::FILE, CloseUnlessStandard>;

}  // namespace nrphy
