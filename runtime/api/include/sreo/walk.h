// A model walked by hand. It needs no state space.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "sreo/outline.h"

namespace sreo::api {

/// For one thread at a time. Copies are the same walk.
class SREO_EXPORT Walk {
 public:
  struct Move {
    std::string description;
    /// Zero for a step.
    double rate;
    /// It is a delay of a deployment that has a step to take, which an analysis would take first.
    bool overtaken;
    /// The ids of the parts that fire or complete, as in `Project::parts`.
    std::vector<std::string> parts = {};
    /// Of one outcome of a step that draws.
    double probability = 1;
    /// That it is the next move, if steps go first and are equally likely, and delays race by their rates.
    double chance = 0;
  };
  /// What is going on in one part.
  struct Activity {
    struct Value {
      Variable variable;
      std::int64_t value;
    };

    std::string part;
    /// It has a phase that is yet to complete.
    bool busy = false;
    /// It is a writer or a reader whose request is pending.
    bool waiting = false;
    std::vector<Value> variables = {};
  };

  /// As (R, T, E, D, Q).
  [[nodiscard]] std::string state() const;
  /// The same by part, without those that have nothing to show.
  [[nodiscard]] std::vector<Activity> activities() const;
  /// How many moves led here.
  [[nodiscard]] std::size_t depth() const;
  /// The steps, then the delays.
  [[nodiscard]] std::vector<Move> moves();
  /// Takes the move with this index.
  void take(std::size_t move);
  /// Undoes up to `count` moves, and says how many it did.
  std::size_t back(std::size_t count = 1);
  /// What keeps a port from firing now, a line for each cause.
  [[nodiscard]] std::vector<std::string> why(const std::string& port);

 private:
  friend class Project;
  struct Data;
  explicit Walk(std::shared_ptr<Data> data) : data_(std::move(data)) {}
  std::shared_ptr<Data> data_;
};

}  // namespace sreo::api
