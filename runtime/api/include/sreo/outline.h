// What a project is made of, for a front end that shows it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "sreo/control.h"

namespace sreo::api {

/// A constant that can be overridden.
struct Constant {
  std::string name;
  /// Its value, as it would be written; empty if it has a mistake.
  std::string text = {};
  /// None for a list or a distribution. A condition is 1 or 0.
  std::optional<double> value = {};
  bool isCondition = false;
  bool overridden = false;
  /// The `///` lines above it.
  std::string doc = {};
  Place place = {};
};

/// One of the user's .sreo files, decoded.
struct SourceFile {
  std::string name;
  std::string text;
};

struct Outline {
  /// The project's own file comes first.
  std::vector<SourceFile> sources;
  std::vector<Constant> constants;
  std::vector<std::string> deployments;
};

/// A variable of a channel, or the length of a queue.
struct Variable {
  /// As a query names it, if its channel has a label.
  std::string name;
  std::int64_t low;
  std::int64_t high;
};

/// A component of a circuit, or an instance of a connector.
struct Part {
  enum class Kind : unsigned char { Connector, Channel, Node, Writer, Reader };

  /// That of its element in a picture, unless it lies in a closed box; see `DrawRequest::identify`.
  std::string id;
  /// The id of the connector that it lies in; empty for the outermost.
  std::string parent;
  Kind kind;
  std::string name;
  /// A query can use that name.
  bool named;
  Place place;
  std::vector<Variable> variables = {};
};

struct Parts {
  std::string model;
  std::vector<Part> parts;
};

}  // namespace sreo::api
