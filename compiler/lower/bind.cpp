#include "compiler/lower/bind.h"

#include <algorithm>

#include <spdlog/fmt/fmt.h>

namespace sreo {
namespace {

std::vector<const ast::Expr*> bindAll(const ast::Name& owner, const std::vector<ast::Expr>& written,
                                      llvm::ArrayRef<std::string> names, Problem problem, std::string_view noun) {
  std::vector<const ast::Expr*> bound(names.size());
  bool named = false;
  for (size_t position = 0; position < written.size(); ++position) {
    const ast::Expr& expr = written[position];
    size_t slot = position;
    if (expr.label) {
      named = true;
      slot = static_cast<size_t>(std::ranges::find(names, expr.label->text) - names.begin());
      if (slot == names.size()) {
        fail(Diagnostic(
                 problem, expr.label->span,
                 fmt::format("'{}' has no {} '{}'; it has {}", owner.text, noun, expr.label->text, listInWords(names)))
                 .suggest(expr.label->text, names));
      }
      if (bound[slot] != nullptr) fail(problem, expr.label->span, fmt::format("'{}' is given twice", names[slot]));
    } else if (named) {
      fail(problem, expr.span, fmt::format("after a named {0}, each {0} needs its name", noun));
    } else if (slot >= names.size()) {
      fail(problem, expr.span,
           fmt::format("'{}' takes {}{}, not {}", owner.text, counted(names.size(), noun),
                       names.empty() ? "" : " (" + listInWords(names) + ")", written.size()));
    }
    bound[slot] = &expr;
  }
  return bound;
}

}  // namespace

std::vector<const ast::Expr*> bindArguments(const ast::Use& use, const ast::Item& definition) {
  std::vector<std::string> names;
  for (const ast::Parameter& parameter : definition.parameters) names.push_back(parameter.name.text);
  auto bound = bindAll(use.name, use.arguments, names, Problem::Arguments, "parameter");
  for (size_t i = 0; i < bound.size(); ++i) {
    if (bound[i] != nullptr || definition.parameters[i].fallback) continue;
    fail(Diagnostic(
             Problem::Arguments, use.name.span,
             fmt::format("'{0}' needs a value for its parameter '{1}', as in {0}<{1}: 2>", use.name.text, names[i]))
             .note(definition.parameters[i].name.span, "the parameter is declared here"));
  }
  return bound;
}

std::vector<const ast::Expr*> bindRates(const ast::Use& use, llvm::ArrayRef<std::string> names) {
  auto bound = bindAll(use.name, use.rates, names, Problem::BadRate, "rate");
  if (!use.rates.empty() && !use.rates.front().label && use.rates.size() < names.size()) {
    fail(Problem::BadRate, use.ratesSpan,
         fmt::format("'{}' has {} ({}): give them all, or name those that you give, as in @ ({}: 5)", use.name.text,
                     counted(names.size(), "rate"), listInWords(names), names.front()));
  }
  return bound;
}

std::vector<std::string> rateNames(const ast::Item& definition) {
  std::vector<std::string> names;
  for (const ast::Rule& rule : definition.rules) names.push_back(rule.name.text);
  return names;
}

std::vector<std::string> nodeRateNames() { return {"enqueue", "dequeue"}; }

std::vector<std::string> clientRateNames() { return {"request"}; }

}  // namespace sreo
