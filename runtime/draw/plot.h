// Plots of a sweep, as a script for gnuplot.
#pragma once

#include <string>
#include <vector>

namespace sreo {

struct Plot {
  struct Curve {
    std::string title;
    std::vector<std::pair<double, double>> points;
  };
  /// One for each query, one above the other.
  struct Panel {
    std::string title;
    std::vector<Curve> curves;
  };

  std::string axis;
  std::vector<Panel> panels;
};

/// The script writes an SVG or, with `png`, a PNG to standard output.
std::string gnuplotScript(const Plot& plot, bool png);

}  // namespace sreo
