// A file with all that it imports, and which definition a name means where.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>

#include <llvm/ADT/StringMap.h>

#include "compiler/diagnostics/diagnostic.h"
#include "compiler/lower/measurements.h"
#include "compiler/syntax/ast.h"

namespace sreo {

/// A parsed source.
struct Document {
  std::shared_ptr<const Source> source;
  ast::File file;
};

std::shared_ptr<const Document> parseDocument(std::string name, std::string text, Source::Origin origin,
                                              Diagnostics& diagnostics);

/// Gives a file's decoded text, or nothing and the reason. An editor supplies its unsaved buffers this way.
using FileReader = std::function<std::optional<std::string>(const std::string& path, std::string& why)>;
std::optional<std::string> readFromDisk(const std::string& path, std::string& why);

/// Constants have names of their own, apart from those of channels, connectors, deployments and `let`s.
enum class Namespace : uint8_t { Values, Models };

struct Module;

struct Definition {
  const ast::Item* item = nullptr;
  const Module* module = nullptr;
};

struct Module {
  bool isLibrary = false;
  /// In the order of the text, without those that a later document replaced.
  std::vector<const ast::Item*> items;
  llvm::StringMap<const ast::Item*> values;
  llvm::StringMap<const ast::Item*> models;
  std::vector<const Module*> imports;
  /// Itself, and all that it imports directly or not.
  std::vector<const Module*> visible;
};

class Program {
 public:
  /// The documents make one root module, in which a later one's definition replaces an earlier one's.
  Program(std::vector<std::shared_ptr<const Document>> documents, Diagnostics& diagnostics,
          const FileReader& reader = readFromDisk, const FileGuard& guard = {});
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;

  [[nodiscard]] const Module& root() const { return modules_.front(); }
  [[nodiscard]] const std::deque<Module>& modules() const { return modules_; }
  [[nodiscard]] llvm::ArrayRef<std::shared_ptr<const Document>> documents() const { return documents_; }

  /// Why a file may not be looked at; empty if it may. Whatever opens a file that a text names asks this first.
  [[nodiscard]] std::string refusal(const std::string& path) const { return guard_(path); }
  /// Relative names stay with the folder in which the program was loaded.
  [[nodiscard]] std::string locate(const std::string& path) const { return folder_.locate(path); }
  /// The files of `measured`, each read once.
  [[nodiscard]] Measurements& measurements() const { return measurements_; }

  /// A module's own definition hides an imported one, and a user's hides the library's. Throws if two tie.
  [[nodiscard]] std::optional<Definition> find(const Module& from, Namespace space, const ast::Name& name) const;
  /// The same, but an unknown name is an error. `locals` are further candidates for "did you mean".
  [[nodiscard]] Definition require(const Module& from, Namespace space, const ast::Name& name,
                                   std::vector<std::string> locals = {}) const;
  /// All that is in scope, hidden definitions included.
  [[nodiscard]] static std::vector<Definition> definitions(const Module& from, Namespace space);

 private:
  Module& addModule(llvm::ArrayRef<std::shared_ptr<const Document>> documents, Diagnostics& diagnostics);
  const Module* import(const ast::Name& path, bool fromLibrary, Diagnostics& diagnostics, const FileReader& reader);

  std::vector<std::shared_ptr<const Document>> documents_;
  std::deque<Module> modules_;
  std::map<std::string, const Module*> byPath_;
  /// An import failed, so an unknown name may only be its consequence.
  bool incomplete_ = false;
  FileGuard guard_;
  WorkingFolder folder_;
  mutable Measurements measurements_;
};

}  // namespace sreo
