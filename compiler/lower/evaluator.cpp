#include "compiler/lower/evaluator.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <llvm/ADT/ScopeExit.h>
#include <spdlog/fmt/fmt.h>
#include <spdlog/fmt/ranges.h>

#include "compiler/diagnostics/limits.h"
#include "compiler/lower/bind.h"
#include "compiler/lower/builtins.h"
#include "compiler/lower/lists.h"
#include "compiler/support/invariant.h"

namespace sreo {
namespace {

using ast::Expr;
using Op = Term::Op;

Op binaryOp(std::string_view symbol) {
  static constexpr auto operators = std::to_array<std::pair<std::string_view, Op>>({
      {"+", Op::Add},
      {"-", Op::Subtract},
      {"*", Op::Multiply},
      {"/", Op::Divide},
      {"%", Op::Remainder},
      {"==", Op::Equal},
      {"!=", Op::Unequal},
      {"<", Op::Less},
      {"<=", Op::AtMost},
      {">", Op::Greater},
      {">=", Op::AtLeast},
      {"&&", Op::And},
      {"||", Op::Or},
      {"?", Op::Choose},
  });
  for (auto [written, op] : operators) {
    if (written == symbol) return op;
  }
  SREO_UNREACHABLE();
}

Term finite(Term term, const Expr& expr, std::string_view cause = "this has no finite value") {
  if (term.isConstant() && !std::isfinite(term.value)) fail(Problem::BadValue, expr.span, std::string(cause));
  return term;
}

void refuseDelay(const Term& term, Span span) {
  if (!term.isDelay) return;
  fail(Problem::Type, span,
       "expected a number, but this is a distribution; arithmetic on it would run the opposite way to that on a rate, "
       "so "
       "write scaled(d, c) for one that takes c times as long");
}

void checkWeights(llvm::ArrayRef<Term> weights, Span span) {
  for (const Term& weight : weights) {
    if (weight.isConstant() && weight.value < 0)
      fail(Problem::BadChance, span, fmt::format("a weight cannot be negative, but one here is {}", weight.value));
  }
  if (std::ranges::all_of(weights, [](const Term& weight) { return weight.isConstant() && weight.value == 0; }))
    fail(Problem::BadChance, span, "these weights add up to 0");
}

}  // namespace

void failMisplacedChance(Span span) {
  fail(Problem::BadChance, span,
       "chance is drawn only in an update, or in the 'as' of a move into a queue; draw into a variable, as in "
       "'decide: when side == 0 then side = pick(1, 3);', and read that");
}

void checkDatumValue(double value, Span span) {
  if (value >= 0 && value <= greatestValue && value == std::floor(value)) return;
  fail(Problem::OutOfRange, span,
       fmt::format("a datum's value is a whole number from 0 to {}, but this is {}", greatestValue, value + 0.0));
}

const Term* Environment::find(std::string_view name) const {
  for (auto local = locals.rbegin(); local != locals.rend(); ++local) {
    if (local->first == name) return &local->second;
  }
  return nullptr;
}

std::string showValue(const Term& constant) {
  if (constant.op == Op::List) {
    std::vector<std::string> elements;
    for (const Term& element : constant.operands) elements.push_back(showValue(element));
    return fmt::format("[{}]", fmt::join(elements, ", "));
  }
  if (constant.isDelay) {
    Timing timing = timingOf(constant);
    return timing.duration ? timing.duration->text() : fmt::format("scaled({}, 1)", timing.rate);
  }
  if (constant.isCondition) return constant.value != 0 ? "true" : "false";
  return fmt::format("{}", constant.value + 0.0);
}

std::string title(const ast::Item& definition, const Environment& inside) {
  std::vector<std::string> values;
  for (size_t i = 0; i < definition.parameters.size(); ++i) values.push_back(showValue(inside.locals[i].second));
  return values.empty() ? definition.name.text : fmt::format("{}<{}>", definition.name.text, fmt::join(values, ", "));
}

void Evaluator::refuse(Span span, std::string message) {
  if (refused_) failQuietly();
  refused_ = true;
  fail(Problem::Limit, span, std::move(message));
}

void Evaluator::spend(Span span, size_t work) {
  work_ += work;
  if (work_ > limits::unrollWork) {
    refuse(span,
           fmt::format("unrolling is limited to {} steps; is a loop or a range far too long?", limits::unrollWork));
  }
}

Term Evaluator::lower(const Expr& expr, const Environment& environment, Hook hook) {
  Term term = lowerOrDelay(expr, environment, hook);
  refuseDelay(term, expr.span);
  return term;
}

Term Evaluator::lowerOrDelay(const Expr& expr, const Environment& environment, Hook hook) {
  Term term = lowerOrList(expr, environment, hook);
  if (term.op == Op::List) fail(Problem::Type, expr.span, "expected one value here, not a list; index it, as in x[1]");
  return term;
}

Term Evaluator::lowerOrList(const Expr& expr, const Environment& environment, Hook hook) {
  spend(expr.span, 1 + environment.locals.size() / 16);
  ++depth_;
  auto leave = llvm::make_scope_exit([&] { --depth_; });
  if (depth_ > 2 * limits::expressionDepth) refuse(expr.span, "too many definitions are built on one another here");
  std::vector<Term> resolved;
  bool hookable = expr.kind == Expr::Kind::Path || expr.kind == Expr::Kind::Call;
  if (hookable && hook && hook(expr, resolved)) {
    if (resolved.size() == 1) return std::move(resolved.front());
    fail(Problem::BadQuery, expr.span,
         fmt::format("this stands for {}; combine them with sum, min or max", counted(resolved.size(), "value")));
  }
  switch (expr.kind) {
    case Expr::Kind::Number: return Term::constant(expr.value);
    case Expr::Kind::Boolean: return Term::constant(expr.value, true);
    case Expr::Kind::Text: fail(Problem::Type, expr.span, "expected a value here; only measured takes text in quotes");
    case Expr::Kind::Path: return lowerPath(expr, environment, hook);
    case Expr::Kind::Array: return lowerArray(expr, environment, hook);
    case Expr::Kind::Call: return lowerCall(expr, environment, hook);
    case Expr::Kind::Operator: return lowerOperator(expr, environment, hook);
    case Expr::Kind::List: break;
  }
  fail(Problem::Type, expr.span, "expected one value here, not a list");
}

Term Evaluator::lowerArray(const Expr& expr, const Environment& environment, Hook hook) {
  Term list{.op = Op::List};
  for (const Expr& written : expr.operands) {
    const Term& element = list.operands.emplace_back(lowerOrList(written, environment, hook));
    if (element.family() != Term::Family::Constant && (!element.isDelay || element.hasLeaves()))
      fail(Problem::Type, written.span, "a list holds only constants");
    if (listDepth(element) >= limits::bracketDepth)
      refuse(written.span, fmt::format("lists are nested more than {} deep", limits::bracketDepth));
  }
  return list;
}

const Term& Evaluator::named(const ast::Name& name, const Environment& environment) {
  if (const Term* local = environment.find(name.text)) return *local;
  if (auto found = program_.find(*environment.module, Namespace::Values, name)) return constant(*found);
  std::vector<std::string> locals;
  for (const auto& local : environment.locals) locals.emplace_back(local.first);
  return constant(program_.require(*environment.module, Namespace::Values, name, locals));
}

Term Evaluator::lowerPath(const Expr& expr, const Environment& environment, Hook hook) {
  const ast::Ref& ref = expr.path[0];
  bool isValue = environment.find(ref.name.text) != nullptr ||
                 program_.find(*environment.module, Namespace::Values, ref.name).has_value();
  if (expr.path.size() > 1 || (!isValue && !ref.subscripts.empty()))
    fail(Problem::Type, expr.span, "expected a constant here; only a query can use a path");
  std::vector<ListIndex> indices;
  for (const ast::Subscript& subscript : ref.subscripts) {
    ListIndex& index = indices.emplace_back(ListIndex{.span = ref.span});
    if (subscript.bounds.size() == 1) {
      index.first = lower(subscript.bounds[0], environment, hook);
    } else {
      index.first = Term::constant(static_cast<double>(whole(subscript.bounds[0], environment, "an index")));
      index.last = whole(subscript.bounds[1], environment, "an index");
    }
  }
  return elementOf(named(ref.name, environment), indices, [&](size_t work) { spend(expr.span, work); });
}

// With `spreading`, a list or a range stands for all that is in it.
std::vector<Term> Evaluator::arguments(const Expr& call, bool spreading, const Environment& environment, Hook hook) {
  std::vector<Term> operands;
  for (const Expr& operand : call.operands) {
    if (spreading && hook && !operand.path.empty() && hook(operand, operands)) continue;
    Term term = spreading ? lowerOrList(operand, environment, hook) : lower(operand, environment, hook);
    if (term.op != Op::List) {
      operands.push_back(std::move(term));
    } else if (listDepth(term) > 1) {
      fail(Problem::Type, operand.span, "expected numbers here, not a list of lists");
    } else {
      llvm::append_range(operands, term.operands);
    }
  }
  for (const Term& operand : operands) refuseDelay(operand, call.span);
  return operands;
}

Term Evaluator::lowerCall(const Expr& expr, const Environment& environment, Hook hook) {
  const Builtin& function = calledFunction(expr);
  if (function.op == Op::Atom || function.readsState()) {
    fail(Problem::BadQuery, expr.span, fmt::format("expected a constant here, but {} is not one", function.signature));
  }
  if (function.op == Op::Pick && !hook) failMisplacedChance(expr.span);
  if (function.op == Op::Delay || function.op == Op::Scaled) return lowerDelay(expr, function, environment, hook);
  switch (function.special) {
    case Builtin::Special::None: break;
    case Builtin::Special::Distributed:
      return Term::constant(lowerOrDelay(expr.operands[0], environment, hook).isDelay ? 1 : 0, true);
    case Builtin::Special::Size: {
      Term list = lowerOrList(expr.operands[0], environment, hook);
      if (list.op != Op::List) fail(Problem::Type, expr.operands[0].span, "size takes a list, such as [1, 2]");
      return Term::constant(static_cast<double>(list.operands.size()));
    }
    case Builtin::Special::Chance: {
      Term share = lower(expr.operands[0], environment, hook);
      if (share.isConstant() && (share.value < 0 || share.value > 1))
        fail(Problem::BadChance, expr.span, fmt::format("a chance lies between 0 and 1, but this is {}", share.value));
      Term rest = Term::apply(Op::Subtract, Term::constant(1), share);
      return Term::apply(Op::Equal, Term::apply(Op::Pick, std::move(share), std::move(rest)), Term::constant(1));
    }
  }
  std::vector<Term> operands = arguments(expr, function.arity == 0, environment, hook);
  if (function.op == Op::Pick) checkWeights(operands, expr.span);
  return finite(Term::apply(function.op, std::move(operands)), expr);
}

Term Evaluator::lowerDelay(const Expr& call, const Builtin& function, const Environment& environment, Hook hook) {
  Term delay = Term::apply(function.op, {});
  if (function.op == Op::Delay) delay.index = static_cast<uint32_t>(Duration::shapeNamed(function.name));
  if (function.name == Duration::nameOf(Duration::Shape::Measured)) {
    const Expr& file = call.operands[0];
    auto given = file.kind == Expr::Kind::Text ? overrides_.find(std::string(file.span.text())) : overrides_.end();
    delay.samples = given != overrides_.end() ? given->second.samples : program_.measurements().read(call);
  } else {
    for (const Expr& operand : call.operands) {
      bool isScaled = function.op == Op::Scaled && delay.operands.empty();
      if (delay.operands
              .emplace_back(isScaled ? lowerOrDelay(operand, environment, hook) : lower(operand, environment, hook))
              .isCondition)
        fail(Problem::Type, operand.span, "expected a number, but this is a condition");
    }
  }
  if (function.op == Op::Scaled && delay.operands[1].isConstant() && delay.operands[1].value <= 0)
    fail(Problem::BadRate, call.operands[1].span, "scaled needs a positive factor");
  if (delay.hasLeaves() || delay.contains(Op::Pick)) return delay;
  Timing timing = timingOf(delay);
  if (std::string why = timing.duration ? timing.duration->fault() : ""; !why.empty())
    fail(Problem::BadRate, call.span, why);
  // Kept flat, so that constants built on one another stay small.
  if (function.op == Op::Scaled && delay.operands[0].op == Op::Scaled) {
    Term inner = std::move(delay.operands[0]);
    inner.operands[1].value *= delay.operands[1].value;
    return inner;
  }
  return delay;
}

Term Evaluator::lowerOperator(const Expr& expr, const Environment& environment, Hook hook) {
  bool unary = expr.operands.size() == 1;
  Op op = unary ? (expr.symbol == "!" ? Op::Not : Op::Negate) : binaryOp(expr.symbol);
  bool logical = op == Op::Not || op == Op::And || op == Op::Or;
  std::vector<Term> operands;
  for (const Expr& operand : expr.operands) {
    bool isTest = logical || (op == Op::Choose && operands.empty());
    operands.push_back(isTest             ? condition(operand, environment, hook)
                       : op == Op::Choose ? lowerOrDelay(operand, environment, hook)
                                          : lower(operand, environment, hook));
    if (operands.size() > 1 || !operands[0].isConstant()) continue;
    // As in C, the side that does not count is not evaluated, and so cannot fail.
    bool holds = operands[0].value != 0;
    if (op == Op::Choose) return lowerOrList(expr.operands[holds ? 1 : 2], environment, hook);
    if ((op == Op::And && !holds) || (op == Op::Or && holds)) return std::move(operands[0]);
  }
  if (unary && expr.symbol == "+") return std::move(operands[0]);
  if ((op == Op::Divide || op == Op::Remainder) && operands[1].isConstant() && operands[1].value == 0) {
    fail(Problem::BadValue, expr.span, "division by zero");
  }
  return finite(Term::apply(op, std::move(operands)), expr);
}

Term Evaluator::condition(const Expr& expr, const Environment& environment, Hook hook) {
  Term term = lower(expr, environment, hook);
  if (!term.isCondition) fail(Problem::Type, expr.span, "expected a condition, such as 'x > 0', but this is a number");
  return term;
}

double Evaluator::number(const Expr& expr, const Environment& environment) {
  Term term = lower(expr, environment);
  if (!term.isConstant()) fail(Problem::Type, expr.span, "expected a constant here, not a variable");
  if (term.isCondition) fail(Problem::Type, expr.span, "expected a number, but this is a condition");
  return term.value;
}

int64_t Evaluator::whole(const Expr& expr, const Environment& environment, std::string_view what) {
  double value = number(expr, environment);
  if (value != std::floor(value)) {
    fail(Problem::BadIndex, expr.span, fmt::format("{} must be a whole number, but this is {}", what, value));
  }
  if (std::abs(value) > 1e15) fail(Problem::BadIndex, expr.span, fmt::format("{} is limited to 1e15", what));
  return static_cast<int64_t>(value);
}

const Term& Evaluator::constant(const Definition& definition) {
  using State = Constant::State;
  const ast::Item* item = definition.item;
  if (auto known = constants_.find(item); known != constants_.end()) {
    if (known->second.state == State::Known) return known->second.value;
    if (known->second.state == State::Failed) failQuietly();
    std::vector<std::string> cycle;
    for (auto at = std::ranges::find(inProgress_, item); at != inProgress_.end(); ++at) {
      cycle.push_back((*at)->name.text);
    }
    failCircular(item->name.span, std::move(cycle));
  }
  if (!item->value) failQuietly();
  auto given = definition.module->isLibrary ? overrides_.end() : overrides_.find(item->name.text);
  constants_[item] = {State::Evaluating, {}};
  inProgress_.push_back(item);
  auto done = llvm::make_scope_exit([&] { inProgress_.pop_back(); });
  try {
    Term value = lowerOrList(given != overrides_.end() ? given->second.value : *item->value, {definition.module, {}});
    return (constants_[item] = {State::Known, std::move(value)}).value;
  } catch (const InputError&) {
    constants_[item].state = State::Failed;
    throw;
  }
}

Rates Evaluator::ratesOf(llvm::ArrayRef<const Expr*> bound, const Environment& environment) {
  Rates rates{.values = llvm::SmallVector<double, 2>(bound.size(), 0)};
  for (size_t i = 0; i < bound.size(); ++i) {
    if (bound[i] == nullptr) continue;
    Term term = lowerOrDelay(*bound[i], environment);
    if (term.isCondition) fail(Problem::Type, bound[i]->span, "expected a number, but this is a condition");
    Timing timing = timingOf(term).simplified();
    checkRate(rates.values[i] = timing.duration ? 1 / timing.duration->typical() : timing.rate, bound[i]->span);
    if (!timing.duration) continue;
    rates.durations.resize(i);
    rates.durations.push_back(std::make_shared<const Duration>(*timing.duration));
  }
  return rates;
}

Rates Evaluator::rates(const ast::Use& use, llvm::ArrayRef<std::string> names, const Environment& environment) {
  spend(use.name.span, names.size());
  return ratesOf(bindRates(use, names), environment);
}

Rates Evaluator::rates(const ast::Use& use, const ChannelType& type, const Environment& environment) {
  spend(use.name.span, type.rules.size());
  if (use.rates.empty()) return {.values = llvm::SmallVector<double, 2>(type.rules.size(), 0)};
  auto labelsOf = [&](const Expr& rate) {
    return expand({*rate.label, rate.labelSubscripts, rate.label->span}, environment);
  };
  return ratesOf(bindRuleRates(use, type, labelsOf), environment);
}

void Evaluator::checkRate(double rate, Span span) {
  if (rate <= 0) fail(Problem::BadRate, span, fmt::format("a rate must be positive, but this is {}", rate + 0.0));
  if (rate < limits::leastRate || rate > limits::greatestRate) fail(Problem::BadRate, span, limits::rateRange);
}

void Evaluator::checkAssertion(const ast::Statement& assertion, const Environment& environment) {
  if (condition(assertion.exprs[0], environment).value == 0)
    fail(Problem::Assertion, assertion.exprs[0].span, assertion.message);
}

Environment Evaluator::enter(const ast::Use& use, const Definition& definition, const Environment& caller) {
  if (definition.item->damaged) failQuietly();
  Environment inside{definition.module, {}};
  auto bound = bindArguments(use, *definition.item);
  for (size_t i = 0; i < bound.size(); ++i) {
    const ast::Parameter& parameter = definition.item->parameters[i];
    Term value = bound[i] != nullptr ? lowerOrList(*bound[i], caller) : lowerOrList(parameter.fallback.value(), inside);
    inside.locals.emplace_back(parameter.name.text, std::move(value));
  }
  return inside;
}

std::vector<std::string> Evaluator::expand(const ast::Ref& ref, const Environment& environment) {
  spend(ref.span);
  std::vector<std::string> names{ref.name.text};
  for (const ast::Subscript& subscript : ref.subscripts) {
    int64_t first = whole(subscript.bounds.front(), environment, "an index");
    int64_t last = subscript.bounds.size() > 1 ? whole(subscript.bounds.back(), environment, "an index") : first;
    if (static_cast<double>(last - first + 1) * static_cast<double>(names.size()) > limits::components) {
      refuse(ref.span, fmt::format("a range is limited to {} names", limits::components));
    }
    std::vector<std::string> longer;
    for (const std::string& name : names) {
      for (int64_t index = first; index <= last; ++index) {
        spend(ref.span, 2 + name.size() / 16);
        longer.push_back(name + "[" + std::to_string(index) + "]");
      }
    }
    names = std::move(longer);
  }
  return names;
}

std::string Evaluator::single(const ast::Ref& ref, const Environment& environment) {
  for (const ast::Subscript& subscript : ref.subscripts) {
    if (subscript.bounds.size() > 1) fail(Problem::BadIndex, ref.span, "expected one name here, not a range");
  }
  return expand(ref, environment).front();
}

}  // namespace sreo
