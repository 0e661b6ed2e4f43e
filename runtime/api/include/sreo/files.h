// Work on files that needs no project: formatting, importing, rendering and writing.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sreo/control.h"
#include "sreo/results.h"

namespace sreo::api {

struct Formatted {
  std::string text = {};
  /// The first line that changed; none if the source was formatted already.
  std::optional<std::size_t> firstChange = {};
};

/// The bytes of a .sreo file, in any encoding that sreo reads. Messages call it `name`.
SREO_EXPORT Formatted formatText(const std::string& bytes, const std::string& name = "<text>");
SREO_EXPORT Formatted formatFile(const std::string& path);

struct ImportResult {
  /// One .sreo file that needs no other.
  std::string text;
  std::vector<Message> warnings;
  /// The files that were read.
  std::vector<std::string> inputs;
};

/// A CooPLa (.cpla) or Treo (.treo) file. Its imports are also looked for in `folders`.
SREO_EXPORT ImportResult importFile(const std::string& path, const std::vector<std::string>& folders = {});

/// Whether a path ends in .aut or .ma, and so names a model of only labels and rates.
SREO_EXPORT bool isStateFile(const std::string& path);
/// The files that a .sreo file imports, measures or would read, even if it has mistakes. Some may not exist.
SREO_EXPORT std::vector<std::string> filesNamedBy(const std::string& path);
/// The names of the files of the standard library.
SREO_EXPORT std::vector<std::string> standardLibrary();

enum class PictureFormat : unsigned char { Svg, Png, Pdf };

/// Lays out what `Project::draw` gave, by running Graphviz.
SREO_EXPORT std::string renderPicture(const std::string& dot, PictureFormat format, const Control& control = {});
/// Plots each query of a sweep over its first constant, by running gnuplot. SVG or PNG.
SREO_EXPORT std::string renderPlot(const SweepResult& sweep, PictureFormat format, const Control& control = {});
/// The same for a distribution, above its tail on a logarithmic scale.
SREO_EXPORT std::string renderPlot(const LatencyResult& latency, PictureFormat format, const Control& control = {});

/// Fails if `path` is one of the `inputs`, or cannot be written. It changes nothing.
SREO_EXPORT void checkOutput(const std::string& path, const std::vector<std::string>& inputs);
/// The file is replaced only once `write` has finished, and keeps its owner, permissions and links.
SREO_EXPORT void writeFile(const std::string& path, const Writer& write);

}  // namespace sreo::api
