// A command line, parsed.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <sreo/requests.h>

#include "runtime/cli/console.h"

namespace sreo {

struct Options {
  std::string command;
  std::string file;
  std::vector<std::string> files;
  std::vector<std::string> models;
  std::vector<std::string> definitions;
  std::vector<std::string> queries;
  std::string output;
  std::string minimise;
  std::string format;
  bool json = false;
  bool verbose = false;
  bool timings = false;
  size_t maxStates = 0;
  size_t maxMemory = 0;
  unsigned threads = 0;

  bool branching = false;
  bool bounds = false;
  bool certify = false;
  bool noReduce = false;
  std::string bottleneck;
  size_t approximate = 0;
  bool simulate = false;

  uint64_t seed = 1;
  std::optional<double> precision;
  std::optional<double> seconds;
  std::string trace;
  uint64_t traceEvents = api::SimulationRequest().traceEvents;

  std::vector<std::string> axes;
  bool csv = false;
  bool find = false;
  bool largest = false;
  std::string least;
  std::string greatest;
  std::string plot;
  std::string resume;

  bool states = false;
  bool annotate = false;
  size_t limit = 0;
  std::string around;
  std::string latency;
  int depth = -1;
  std::vector<std::string> journeys;
  std::optional<uint16_t> port;

  bool keepChoices = false;
  std::string tau;
  std::vector<std::string> searchPaths;
  bool inPlace = false;
  bool check = false;

  [[nodiscard]] api::Solving solving() const { return {.bounds = bounds, .certify = certify, .reduce = !noReduce}; }
  [[nodiscard]] std::optional<api::Sampling> sampling() const {
    return simulate ? std::optional(api::Sampling{seed, precision, seconds}) : std::nullopt;
  }
  [[nodiscard]] std::string model() const { return models.empty() ? "" : models.front(); }
};

/// `arguments` leave out the program's name and, with `atPrompt`, the FILE.
/// Returns a status if there is nothing more to do: help was printed, or the line is wrong.
std::optional<Status> parseArguments(std::vector<std::string> arguments, bool atPrompt, Options& options,
                                     Console& console);

/// The commands as the parser knows them, for the manual page and for completion.
struct CommandInfo {
  struct Flag {
    std::vector<std::string> names;
    /// Empty for a switch.
    std::string value;
    std::string description;
  };
  std::string name;
  std::string description;
  std::string operands;
  std::vector<Flag> flags;
};

std::vector<CommandInfo> describeCommands();

}  // namespace sreo
