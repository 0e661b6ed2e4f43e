// Evaluates model expressions.
#pragma once

#include "runtime/interpreter/model.h"

namespace sreo {

enum class ModelOperator : uint8_t { Product, Synchronise, Clean, Compose, Deploy, Hide, Minimise, Classic };

/// The names of the operators on models.
std::vector<std::string_view> operatorNames();
std::optional<ModelOperator> operatorNamed(std::string_view name);

/// Where the .aut or .ma file that a model expression names is: beside the file that names it.
std::string pathOfModelFile(const ast::Name& written);
/// A .aut or .ma file, unless the program may not read it. `span` is where it was named.
Imc readModelFile(const Program& program, const std::string& name, Span span, const Budget& budget);

class ModelEvaluator {
 public:
  ModelEvaluator(const Program& program, const Overrides& overrides, ModelSettings settings, const Budget& budget)
      : evaluator_(program, overrides), settings_(settings), budget_(budget) {}

  /// Throws `InputError`, or `LimitError` if a model grows too large.
  Model evaluate(const ast::Model& written, const Module& module);

 private:
  Model named(const ast::Model& written, const Definition& definition, const Environment& environment);
  Model let(const ast::Name& use, const Definition& definition);
  Model lone(Circuit circuit);
  Model component(const ast::Model& written, const Environment& environment);
  Model apply(ModelOperator kind, const ast::Model& written, const Environment& environment);
  Model minimised(const ast::Model& written, const Module& module);
  Model classicOf(const Model& model);
  Model multiplyAll(llvm::ArrayRef<Model> operands);
  Model multiply(const Model& left, const Model& right, Span span);
  Model hidden(const ast::Model& written, const Model& model, const Environment& environment);
  Model deployed(llvm::ArrayRef<Model> operands);
  std::shared_ptr<const Imc> graphOf(const Model& model);
  std::shared_ptr<const Automaton> spelt(const Model& model, const std::string& action);
  std::vector<std::string> endNames(llvm::ArrayRef<ast::Model> operands, const Environment& environment);

  Evaluator evaluator_;
  ModelSettings settings_;
  /// Some model so far has been approximated.
  bool approximate_ = false;
  const Budget& budget_;
  /// An empty entry is a `let` that is being evaluated.
  std::map<const ast::Item*, std::optional<Model>> lets_;
  /// Those, outermost first.
  std::vector<const ast::Item*> inProgress_;
  size_t depth_ = 0;
  /// The most states of any model so far.
  size_t largest_ = 0;
  /// The `let` whose whole value is being evaluated: a lone channel takes it as its label.
  const ast::Item* binding_ = nullptr;
};

}  // namespace sreo
