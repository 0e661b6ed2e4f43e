// A channel's definition to its type.
#pragma once

#include "compiler/graph/channel_type.h"
#include "compiler/lower/evaluator.h"

namespace sreo {

/// `inside` binds the parameters. Throws `InputError` with every mistake in the definition.
std::shared_ptr<const ChannelType> lowerChannel(const ast::Item& channel, const Environment& inside,
                                                Evaluator& evaluator);

/// A port of a connector or an end of a channel, with ranges unrolled.
struct Formal {
  std::string name;
  bool isInput;
  Span span;
};

std::vector<Formal> lowerPorts(const ast::Item& definition, const Environment& inside, Evaluator& evaluator);

/// Throws unless an instance names as many nodes as its definition has ports.
void checkNodeCount(const ast::Use& use, llvm::ArrayRef<std::string> formals, size_t given);

}  // namespace sreo
