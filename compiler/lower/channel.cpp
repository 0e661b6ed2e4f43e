#include "compiler/lower/channel.h"

#include <algorithm>
#include <set>

#include <spdlog/fmt/fmt.h>

namespace sreo {
namespace {

// A channel's variables are packed into one machine word.
constexpr unsigned variableBits = 63;

template <typename Named>
uint32_t indexOf(const std::vector<Named>& list, const std::string& name, Span span, std::string_view what) {
  auto found = std::ranges::find(list, name, &Named::name);
  if (found != list.end()) return static_cast<uint32_t>(found - list.begin());
  std::vector<std::string> names;
  names.reserve(list.size());
  for (const Named& entry : list) names.push_back(entry.name);
  fail(Diagnostic(Problem::UnknownName, span, fmt::format("this channel has no {} '{}'", what, name))
           .suggest(name, names));
}

ChannelType::Variable lowerVariable(const ast::Variable& written, const Environment& inside, Evaluator& evaluator) {
  ChannelType::Variable variable{written.name.text, evaluator.whole(written.low, inside, "a bound"),
                                 evaluator.whole(written.high, inside, "a bound"), 0};
  if (variable.low > variable.high) {
    fail(Problem::OutOfRange, written.name.span,
         fmt::format("'{}' has the empty range {}..{}", variable.name, variable.low, variable.high));
  }
  variable.initial = written.initial ? evaluator.whole(*written.initial, inside, "an initial value") : variable.low;
  if (written.initial && (variable.initial < variable.low || variable.initial > variable.high)) {
    fail(Problem::OutOfRange, written.initial->span,
         fmt::format("'{}' starts at {}, outside its range {}..{}", variable.name, variable.initial, variable.low,
                     variable.high));
  }
  return variable;
}

ChannelType::Rule lowerRule(const ast::Rule& written, const ChannelType& type, const Environment& scope,
                            Evaluator& evaluator) {
  ChannelType::Rule rule{written.name.text, {}, Term::constant(1, true), {}, {}};
  for (const ast::Ref& ref : written.ends) {
    for (const std::string& name : evaluator.expand(ref, scope)) {
      evaluator.spend(ref.span, type.ends.size() / 16);
      uint32_t end = indexOf(type.ends, name, ref.span, "end");
      if (std::ranges::count(rule.ends, end) > 0) {
        fail(Problem::Duplicate, ref.span, fmt::format("this rule names '{}' twice", name));
      }
      rule.ends.push_back(end);
    }
  }
  if (rule.ends.empty()) fail(Problem::NodeCount, written.name.span, "a rule must fire at least one end");
  if (written.guard) {
    rule.guard = evaluator.condition(*written.guard, scope);
    rule.guardSpan = written.guard->span;
  }
  for (const ast::Update& update : written.updates) {
    uint32_t variable = indexOf(type.variables, update.variable.text, update.variable.span, "variable");
    if (std::ranges::count(rule.updates, variable, &ChannelType::Update::variable) > 0) {
      fail(Problem::Duplicate, update.variable.span, fmt::format("this rule updates '{}' twice", update.variable.text));
    }
    rule.updates.push_back({variable, evaluator.lower(update.value, scope), update.value.span});
  }
  return rule;
}

}  // namespace

std::vector<Formal> lowerPorts(const ast::Item& definition, const Environment& inside, Evaluator& evaluator) {
  std::vector<Formal> formals;
  std::set<std::string> seen;
  for (const ast::Port& port : definition.ports) {
    for (std::string& name : evaluator.expand(port.ref, inside)) {
      evaluator.spend(port.ref.span, 4);
      if (!seen.insert(name).second) fail(Problem::Duplicate, port.ref.span, "two ports are named '" + name + "'");
      formals.push_back({std::move(name), port.isInput, port.ref.span});
    }
  }
  return formals;
}

void checkNodeCount(const ast::Use& use, llvm::ArrayRef<std::string> formals, size_t given) {
  if (formals.size() == given) return;
  fail(Problem::NodeCount, use.name.span,
       fmt::format("'{}' joins {} ({}), not {}", use.name.text, counted(formals.size(), "node"), listInWords(formals),
                   given));
}

std::shared_ptr<const ChannelType> lowerChannel(const ast::Item& channel, const Environment& inside,
                                                Evaluator& evaluator) {
  auto type = std::make_shared<ChannelType>();
  type->name = channel.name.text;
  type->title = title(channel, inside);
  type->span = channel.name.span;
  for (Formal& formal : lowerPorts(channel, inside, evaluator)) {
    type->ends.push_back({std::move(formal.name), formal.isInput});
  }
  Environment scope = inside;
  unsigned bits = 0;
  for (const ast::Variable& written : channel.variables) {
    scope.locals.emplace_back(written.name.text,
                              Term::leaf(Term::Op::Variable, static_cast<uint32_t>(type->variables.size())));
    const auto& variable = type->variables.emplace_back(lowerVariable(written, inside, evaluator));
    bits += static_cast<unsigned>(std::bit_width(static_cast<uint64_t>(variable.high - variable.low)));
    if (bits > variableBits) {
      fail(Problem::Limit, written.name.span,
           fmt::format("the variables of one channel are limited to {} bits together", variableBits));
    }
  }
  Diagnostics diagnostics;
  for (const ast::Rule& written : channel.rules) {
    try {
      type->rules.push_back(lowerRule(written, *type, scope, evaluator));
    } catch (const InputError& error) {
      diagnostics.add(error);
      if (diagnostics.full() || evaluator.refused()) break;
    }
  }
  diagnostics.throwIfErrors();
  return type;
}

}  // namespace sreo
