// A program with its `-D` values: the way into the compiler for the library and for the editor.
#pragma once

#include "compiler/lower/resolver.h"
#include "runtime/interpreter/model.h"

namespace sreo {

/// Cheap to copy, and safe to use from several threads.
class Workspace {
 public:
  /// Imports and resolves names, and throws nothing: `diagnostics` holds the documents' own, and receives the rest.
  Workspace(std::vector<std::shared_ptr<const Document>> documents, Diagnostics& diagnostics,
            const FileReader& reader = readFromDisk, const FileGuard& guard = {});

  /// Reads a .sreo file, or a .aut or .ma file as the model `Main`. Each definition is `name=value`.
  /// Throws `InputError` with every mistake that it can find, if there is one in the syntax or the names.
  static Workspace open(const std::string& path, llvm::ArrayRef<std::string> definitions = {},
                        std::vector<Diagnostic>* warnings = nullptr, const FileReader& reader = readFromDisk,
                        const FileGuard& guard = {});
  /// The same for the decoded text of a .sreo file. Its imports are looked for beside `name`.
  static Workspace parse(std::string name, std::string text, llvm::ArrayRef<std::string> definitions,
                         std::vector<Diagnostic>* warnings, const FileReader& reader, const FileGuard& guard = {});

  /// The same program with one more constant overridden, by `name=value`. Throws `InputError`.
  [[nodiscard]] Workspace with(const std::string& definition) const;
  /// The same program, in which `measured("name")` takes these values. Throws `InputError`.
  [[nodiscard]] Workspace measuring(const std::string& name, std::vector<double> values) const;

  /// The same program with `Circuit::approximation` set in its models.
  [[nodiscard]] Workspace approximating(size_t stages) const;
  /// The same for `Model::reduce`.
  [[nodiscard]] Workspace reducing(bool reduce) const;

  /// Lowers every definition that needs no argument. Only a `let` builds states, and only a few.
  void check(Diagnostics& diagnostics) const;

  /// Evaluates a MODEL; an empty text is the default one. Throws `InputError`, or `LimitError` from an operator.
  [[nodiscard]] Model model(const std::string& text, const Budget& budget) const;
  /// The only deployment, or the one named `Main`; with no deployment, the only connector. Throws `InputError`.
  [[nodiscard]] std::string defaultModel() const;

  /// Lowers queries as typed. `design` is the model's; the model keeps their text alive. Throws `InputError`.
  [[nodiscard]] std::vector<Query> queries(Model& model, const Design& design, llvm::ArrayRef<std::string> texts) const;

  /// The files that the program and these MODELs read, or would read. Some may not exist.
  [[nodiscard]] std::vector<std::string> inputFiles(llvm::ArrayRef<std::string> models = {}) const;
  /// The text of each `-D` value and each document, joined, with a digest of each file that they or the MODEL measure:
  /// all that a design can depend on.
  [[nodiscard]] std::string allText(const std::string& model) const;

  [[nodiscard]] const Program& program() const { return *program_; }
  [[nodiscard]] const Overrides& overrides() const { return overrides_; }
  [[nodiscard]] llvm::ArrayRef<Occurrence> occurrences() const { return *occurrences_; }

 private:
  [[nodiscard]] std::vector<std::string> measuredFiles(llvm::ArrayRef<std::string> models) const;
  static Workspace checked(std::shared_ptr<const Document> document, Diagnostics& diagnostics,
                           llvm::ArrayRef<std::string> definitions, std::vector<Diagnostic>* warnings,
                           const FileReader& reader, const FileGuard& guard);

  std::shared_ptr<const Program> program_;
  std::shared_ptr<const std::vector<Occurrence>> occurrences_;
  Overrides overrides_;
  ModelSettings settings_;
};

/// Text from a command line or a prompt, as a source.
std::shared_ptr<const Source> typed(std::string name, std::string_view text);

}  // namespace sreo
