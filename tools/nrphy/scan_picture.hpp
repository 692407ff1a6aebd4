#pragma once

#include "tools/common/canvas.hpp"
#include "tools/common/searcher.hpp"
#include "tools/nrphy/spectrogram.hpp"

namespace nrphy {

/// A recording's spectrogram with its SSBs marked, and the constellations of its best PBCHs and its best SIB1.
class ScanPicture {
 public:
  /// It listens to `searcher` for SIB1.
  ScanPicture(double sample_rate, std::optional<Hertz> centre, const SsbDesign& design, Searcher& searcher);

  /// Before they are searched.
  void add(TimedSamples samples);
  void add(const SsbReport& ssb);

  void save(const std::string& path, const std::string& title) const;

 private:
  struct Constellation {
    std::string title;
    double snr_db = 0;
    Samples points;
  };
  struct Cell {
    SsbReport best;
    Constellation pbch;
  };

  Constellation pbch_of(const SsbReport& ssb) const;
  void draw_spectrogram(const Canvas& canvas) const;
  void draw_axes_and_ssbs(const Canvas& canvas) const;
  static void draw_constellation(const Canvas& canvas, double left, const Constellation& constellation);

  double sample_rate_;
  std::optional<Hertz> centre_;
  SsbDesign design_;
  SampleHistory history_;
  Spectrogram spectrogram_;
  /// No more than the picture can tell apart.
  std::vector<SsbReport> marks_;
  std::vector<Cell> cells_;
  std::optional<Constellation> sib1_;
};

}  // namespace nrphy
