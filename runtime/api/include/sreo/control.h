// How a call is limited, watched and stopped, and how it fails.
#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "sreo/sreo.h"

namespace sreo::api {

struct Place {
  std::string file = {};
  /// Both count from 1, and a column counts characters. The line is 0 if there is no place.
  std::size_t line = 0;
  std::size_t column = 0;
};

/// An error or a warning.
struct Message {
  struct Note {
    Place place;
    std::string text;
  };

  /// A stable name, such as `unknown-name`.
  std::string kind = {};
  bool isWarning = false;
  Place place = {};
  std::string text = {};
  std::vector<Note> notes = {};
  /// All of it as the command prints it, with the source line and a caret; and the same with a terminal's colours.
  std::string rendered = {};
  std::string renderedInColour = {};
};

class SREO_EXPORT Failure : public Error {
 public:
  enum class Cause : unsigned char {
    /// `messages` say where and why.
    BadInput,
    /// The limit on states or on memory was reached.
    TooLarge,
    /// The precision, the time limit or another fixed limit was not met.
    NoAnswer,
    /// The sides of a comparison could not be told apart.
    Undecided,
    Cancelled,
  };

  Failure(Cause cause, const std::string& text, std::vector<Message> messages = {});

  [[nodiscard]] Cause cause() const { return cause_; }
  [[nodiscard]] const std::vector<Message>& messages() const { return *messages_; }
  /// The first reason alone, without its place.
  [[nodiscard]] std::string brief() const { return messages().empty() ? what() : messages().front().text; }

 private:
  Cause cause_;
  std::shared_ptr<const std::vector<Message>> messages_;
};

/// Processes that share one sweep or simulation, as under MPI. Each makes the same call, and gets the same result.
struct Processes {
  std::size_t rank = 0;
  std::size_t count = 1;
  /// Every process calls it with a message, and gets those of all, by rank.
  std::function<std::vector<std::string>(const std::string&)> exchange = {};
};

/// Every member may be left as it is.
struct Control {
  Limits limits = {};
  /// Give up after this long; 0 for never.
  double seconds = 0;
  /// Once it is true, from any thread or a signal handler, the call soon fails as `Cancelled`.
  const std::atomic<bool>* cancel = nullptr;
  /// Is told what is being done, as in "exploring: 100 states": often, by one thread at a time.
  std::function<void(const std::string&)> progress = {};
  /// Is told which methods were chosen, and how they fared. Several threads may call it at once.
  std::function<void(const std::string&)> log = {};
  /// Is told of each stage as it ends, such as `build` and `solve`.
  std::function<void(const std::string& stage, double seconds)> timing = {};
  Processes processes = {};
};

}  // namespace sreo::api
