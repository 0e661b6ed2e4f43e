// CooPLa's channels and patterns, once understood.
#pragma once

#include <CooplaLexer.h>
#include <CooplaParser.h>

#include "compiler/import/channel_spec.h"
#include "compiler/import/names.h"
#include "compiler/import/parsed_file.h"

namespace sreo::foreign::coopla {

using P = sreo_grammar::CooplaParser;
using File = ParsedFile<sreo_grammar::CooplaLexer, P>;
using Word = antlr4::tree::TerminalNode;

struct Signature {
  /// The inputs come first.
  std::vector<Word*> ends;
  size_t inputs = 0;
  std::map<std::string, size_t> index;
};

Signature readSignature(const File& file, P::SignatureContext* tree);

struct Channel {
  ChannelSpec spec;
  /// The `#label` of each rule, or nothing.
  std::vector<std::string> labels;
  /// The state's name; empty for a channel with none.
  std::string buffer;
  std::set<std::string> observers;
  int64_t size = 1;
};

/// The caller names the result. `parent` is the channel that it extends, if any.
Channel readChannel(Context& context, const File& file, P::DefinitionContext* tree, const Channel* parent);
/// The size and the initial state that a declaration gives a channel, as .sreo arguments.
std::string channelArguments(const File& file, P::DeclarationContext* tree, const Channel* channel);

struct Pattern {
  struct Instance {
    std::string label;
    /// With its arguments.
    std::string kind;
    /// Null for a pattern.
    const Channel* channel = nullptr;
    std::vector<std::string> nodes;
  };
  struct Node {
    std::string name;
    bool isRouter = false;
  };

  std::string name;
  std::vector<Instance> instances;
  /// The input ports, the output ports, and then the inner nodes.
  std::vector<Node> nodes;
  size_t inputs = 0;
  size_t ports = 0;
  /// By their names in CooPLa.
  std::map<std::string, size_t> instanceIndex;
  std::map<std::string, size_t> nodeIndex;
};

/// What a declaration can name.
struct Kind {
  std::string name;
  size_t inputs = 0;
  size_t outputs = 0;
  std::optional<Channel> channel;
  std::optional<Pattern> pattern;
};

/// `kinds` holds what each of its declarations names. The caller names the result.
Pattern readPattern(Context& context, const File& file, P::DefinitionContext* tree, llvm::ArrayRef<const Kind*> kinds);

/// The rates of one stochastic instance, as `name: value`, by the index of an instance or a node.
struct Rates {
  std::map<size_t, std::vector<std::string>> instances;
  std::map<size_t, std::vector<std::string>> nodes;
};

std::string connectorText(const Pattern& pattern, const std::string& name, const Rates& rates);

/// Emits a copy of the pattern with the instance's rates, and its deployment.
void emitStochastic(Context& context, const File& file, P::StochasticContext* tree, const Pattern& pattern,
                    const std::string& deployment, Names& names);

/// The value of a name in one of the maps above. `what` completes "there is no ...".
size_t indexOf(const std::map<std::string, size_t>& index, Span name, const std::string& what);

}  // namespace sreo::foreign::coopla
