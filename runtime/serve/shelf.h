// The files that the page may open, and the only ones that its text may name.
#pragma once

#include <filesystem>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "compiler/lower/measurements.h"

namespace sreo::serve {

/// Safe on several threads at once.
class Shelf {
 public:
  struct Example {
    std::string name;
    std::string summary;
  };
  struct OnDisk {
    /// None if the file is gone.
    std::optional<std::string> text;
    /// It changes with the bytes.
    std::string revision;
  };

  /// With no `file`, it unpacks the examples into a temporary folder, which becomes the working one. `trusted` are
  /// further files that may be read. Throws `api::Failure` or `InputError`.
  Shelf(std::string file, const std::vector<std::string>& trusted);
  Shelf(const Shelf&) = delete;
  Shelf& operator=(const Shelf&) = delete;
  ~Shelf();

  /// Empty in a gallery.
  [[nodiscard]] const std::string& file() const { return file_; }
  [[nodiscard]] const std::vector<Example>& examples() const { return examples_; }
  [[nodiscard]] bool holds(const std::string& name) const;
  /// The same from one run to the next.
  [[nodiscard]] std::string keyOf(const std::string& name) const;
  [[nodiscard]] FileGuard guard() const;

  [[nodiscard]] static OnDisk read(const std::string& name);
  /// The new revision; or none, and no change, if the file is no longer at `revision`.
  std::optional<std::string> save(const std::string& text, const std::string& revision);

 private:
  void unpackExamples();

  std::string file_;
  std::vector<Example> examples_;
  /// These two have their links resolved.
  std::filesystem::path folder_;
  std::set<std::filesystem::path> named_;
  std::mutex saving_;
};

}  // namespace sreo::serve
