// A channel definition with its parameters filled in. Instances that differ only in rates share one.
#pragma once

#include <string>
#include <vector>

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/SmallVector.h>

#include "compiler/diagnostics/diagnostic.h"
#include "compiler/graph/term.h"

namespace sreo {

using Valuation = llvm::SmallVector<int64_t, 4>;

struct ChannelType {
  struct End {
    std::string name;
    bool isInput;
  };
  struct Variable {
    std::string name;
    int64_t low;
    int64_t high;
    int64_t initial;
  };
  struct Update {
    uint32_t variable;
    Term value;
    Span span;
  };
  struct Rule {
    std::string name;
    std::vector<uint32_t> ends;
    Term guard;
    Span guardSpan;
    std::vector<Update> updates;
  };

  std::string name;
  /// With its arguments, as in `fifo<3, 0>`.
  std::string title;
  Span span;
  std::vector<End> ends;
  std::vector<Variable> variables;
  std::vector<Rule> rules;

  /// One of sync, drain, lossy and fifo, from the standard library.
  [[nodiscard]] bool isBasic() const { return span.inLibrary() && span.source->name().ends_with("/channels.sreo"); }
  /// The same ends, variables and rules, whatever their names.
  [[nodiscard]] bool behavesLike(const ChannelType& other) const;
  [[nodiscard]] Valuation initial() const;
  [[nodiscard]] bool enabled(size_t rule, llvm::ArrayRef<int64_t> values) const;
  /// Applies the rule's updates all at once. If one leaves its range, changes nothing and returns false.
  bool update(size_t rule, llvm::MutableArrayRef<int64_t> values) const;
  /// Explains an `update` that failed in the channel called `instance`.
  [[nodiscard]] Diagnostic rangeError(size_t rule, llvm::ArrayRef<int64_t> values, const std::string& instance) const;
};

}  // namespace sreo
