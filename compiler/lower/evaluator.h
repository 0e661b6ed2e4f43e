// Expressions to terms, with constants folded.
#pragma once

#include <llvm/ADT/SmallVector.h>

#include "compiler/graph/circuit.h"
#include "compiler/lower/builtins.h"
#include "compiler/lower/program.h"

namespace sreo {

/// A value given with `-D`.
struct Override {
  std::shared_ptr<const Source> source;
  ast::Expr value;
  /// In place of a value: what `measured` takes instead of a file. The source then holds a digest of it.
  std::shared_ptr<const Samples> samples = {};
};
/// By the name of a constant, or by that of a measured file in its quotes.
using Overrides = std::map<std::string, Override>;

/// The names in scope: parameters and loop variables, innermost last, then a module's constants.
struct Environment {
  const Module* module = nullptr;
  std::vector<std::pair<std::string_view, Term>> locals;

  [[nodiscard]] const Term* find(std::string_view name) const;
};

/// What follows the `@` of an instance, a node or a client; see `Component`.
struct Rates {
  llvm::SmallVector<double, 2> values;
  Durations durations = {};

  void giveTo(Component& component) const {
    std::tie(component.rates, component.durations) = std::tie(values, durations);
  }
};

/// Every method throws `InputError`.
class Evaluator {
 public:
  /// Resolves a path or a call that only its caller understands, to one term or, for a range, to several.
  using Hook = llvm::function_ref<bool(const ast::Expr&, std::vector<Term>&)>;

  Evaluator(const Program& program, const Overrides& overrides) : program_(program), overrides_(overrides) {}

  /// Refuses a list and a delay.
  Term lower(const ast::Expr& expr, const Environment& environment, Hook hook = {});
  /// Refuses only a list.
  Term lowerOrDelay(const ast::Expr& expr, const Environment& environment, Hook hook = {});
  /// Throws if an `assert` does not hold.
  void checkAssertion(const ast::Statement& assertion, const Environment& environment);
  Term condition(const ast::Expr& expr, const Environment& environment, Hook hook = {});
  double number(const ast::Expr& expr, const Environment& environment);
  int64_t whole(const ast::Expr& expr, const Environment& environment, std::string_view what);
  const Term& constant(const Definition& definition);
  /// Zero for each rate that is left out.
  Rates rates(const ast::Use& use, llvm::ArrayRef<std::string> names, const Environment& environment);
  /// The same by rule of a channel.
  Rates rates(const ast::Use& use, const ChannelType& type, const Environment& environment);
  /// Throws unless a rate is positive, and within the limits.
  static void checkRate(double rate, Span span);
  /// The environment inside a definition, with its parameters bound as `use` says.
  Environment enter(const ast::Use& use, const Definition& definition, const Environment& caller);
  /// The names that `name[...]...` stands for, such as `x[1]`, `x[2]`.
  std::vector<std::string> expand(const ast::Ref& ref, const Environment& environment);
  /// The same for a label, which is one name.
  std::string single(const ast::Ref& ref, const Environment& environment);

  /// Counts unrolling against its limit.
  void spend(Span span, size_t work = 1);
  /// Gives up for good: past a limit, nothing more is unrolled.
  [[noreturn]] void refuse(Span span, std::string message);
  [[nodiscard]] bool refused() const { return refused_; }
  [[nodiscard]] const Program& program() const { return program_; }

 private:
  Term lowerOperator(const ast::Expr& expr, const Environment& environment, Hook hook);
  Term lowerCall(const ast::Expr& expr, const Environment& environment, Hook hook);
  Term lowerOrList(const ast::Expr& expr, const Environment& environment, Hook hook = {});
  Term lowerDelay(const ast::Expr& call, const Builtin& function, const Environment& environment, Hook hook);
  Rates ratesOf(llvm::ArrayRef<const ast::Expr*> bound, const Environment& environment);
  Term lowerArray(const ast::Expr& expr, const Environment& environment, Hook hook);
  Term lowerPath(const ast::Expr& expr, const Environment& environment, Hook hook);
  const Term& named(const ast::Name& name, const Environment& environment);
  std::vector<Term> arguments(const ast::Expr& call, bool spreading, const Environment& environment, Hook hook);

  const Program& program_;
  const Overrides& overrides_;
  struct Constant {
    enum class State : uint8_t { Evaluating, Failed, Known } state;
    Term value;
  };
  std::map<const ast::Item*, Constant> constants_;
  /// The constants being evaluated, outermost first.
  std::vector<const ast::Item*> inProgress_;
  size_t work_ = 0;
  size_t depth_ = 0;
  bool refused_ = false;
};

/// For `pick` or `chance` where nothing may be drawn.
[[noreturn]] void failMisplacedChance(Span span);

/// Throws unless a datum can have this value.
void checkDatumValue(double value, Span span);

/// A constant as the user would write it.
std::string showValue(const Term& constant);

/// A definition's name with its arguments, as in `fifo<3, 0>`.
std::string title(const ast::Item& definition, const Environment& inside);

}  // namespace sreo
