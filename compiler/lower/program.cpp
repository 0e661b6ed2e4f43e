#include "compiler/lower/program.h"

#include <algorithm>
#include <filesystem>
#include <set>

#include <spdlog/fmt/fmt.h>

#include "compiler/diagnostics/decode.h"
#include "compiler/diagnostics/limits.h"
#include "compiler/lower/library.h"
#include "compiler/syntax/parse.h"

namespace sreo {
namespace {

namespace fs = std::filesystem;
using ItemKind = ast::Item::Kind;

const llvm::StringMap<const ast::Item*>& table(const Module& module, Namespace space) {
  return space == Namespace::Values ? module.values : module.models;
}

// The library file that defines a name, found without parsing them all.
std::string_view libraryHome(const std::string& name) {
  for (const LibraryFile& file : libraryFiles()) {
    for (const char* keyword : {"\nconnector ", "\nchannel "}) {
      for (const char* after : {"(", "<"}) {
        if (file.text.find(keyword + name + after) != std::string_view::npos) return file.name;
      }
    }
  }
  return {};
}

}  // namespace

std::shared_ptr<const Document> parseDocument(std::string name, std::string text, Source::Origin origin,
                                              Diagnostics& diagnostics) {
  auto source = std::make_shared<const Source>(std::move(name), std::move(text), origin);
  return std::make_shared<const Document>(Document{source, parseFile(*source, diagnostics)});
}

std::optional<std::string> readFromDisk(const std::string& path, std::string& why) {
  return readTextFile(path, limits::fileBytes, why);
}

Program::Program(std::vector<std::shared_ptr<const Document>> documents, Diagnostics& diagnostics,
                 const FileReader& reader, const FileGuard& guard)
    : documents_(std::move(documents)),
      guard_(guard ? guard : [](const std::string&) { return std::string(); }),
      measurements_(guard_) {
  const Module& root = addModule(documents_, diagnostics);
  for (const auto& document : documents_) {
    if (document->source->origin() == Source::Origin::File) byPath_[identityOf(document->source->name())] = &root;
  }
  const Module* basic = import({"channels.sreo", {}}, true, diagnostics, reader);
  for (size_t next = 0; next < modules_.size(); ++next) {
    Module& module = modules_[next];
    module.imports.push_back(basic);
    for (const ast::Item* item : module.items) {
      if (item->kind != ItemKind::Import || diagnostics.full()) continue;
      const Module* imported = import(item->name, module.isLibrary, diagnostics, reader);
      if (imported != nullptr) module.imports.push_back(imported);
      incomplete_ |= imported == nullptr;
    }
  }
  for (Module& module : modules_) {
    std::set<const Module*> seen{&module};
    module.visible.push_back(&module);
    for (size_t next = 0; next < module.visible.size(); ++next) {
      for (const Module* imported : module.visible[next]->imports) {
        if (seen.insert(imported).second) module.visible.push_back(imported);
      }
    }
  }
}

Module& Program::addModule(llvm::ArrayRef<std::shared_ptr<const Document>> documents, Diagnostics& diagnostics) {
  Module& module = modules_.emplace_back();
  for (const auto& document : documents) {
    module.isLibrary = document->source->origin() == Source::Origin::Library;
    for (const ast::Item& item : document->file.items) {
      if (item.kind != ItemKind::Import) {
        const ast::Item*& slot = (item.kind == ItemKind::Constant ? module.values : module.models)[item.name.text];
        if (slot != nullptr && slot->span.source == item.span.source) {
          diagnostics.add(Diagnostic(Problem::Duplicate, item.name.span, "'" + item.name.text + "' is defined twice")
                              .note(slot->name.span, "the first definition is here"));
          continue;
        }
        if (slot != nullptr) std::erase(module.items, slot);
        slot = &item;
      }
      module.items.push_back(&item);
    }
  }
  return module;
}

const Module* Program::import(const ast::Name& path, bool fromLibrary, Diagnostics& diagnostics,
                              const FileReader& reader) {
  auto load = [&](const std::string& key, std::string name, std::string text, Source::Origin origin) {
    documents_.push_back(parseDocument(std::move(name), std::move(text), origin, diagnostics));
    return byPath_[key] = &addModule(documents_.back(), diagnostics);
  };
  std::string why;
  if (!fromLibrary) {
    bool fromFile = path.span.source->origin() == Source::Origin::File;
    fs::path file = (fromFile ? fs::path(path.span.source->name()).parent_path() : fs::path()) / path.text;
    std::string key = identityOf(file);
    // A file that is named like a library file and imports that name does not mean itself.
    bool itself = fromFile && key == identityOf(path.span.source->name());
    if (auto known = byPath_.find(key); known != byPath_.end() && !itself) return known->second;
    std::error_code ignored;
    if (std::string refused = refusal(file.string()); !refused.empty()) {
      why = refused;
    } else if (modules_.size() > limits::importedFiles) {
      why = fmt::format("a program is limited to {} files", limits::importedFiles);
    } else if (itself || fs::is_other(file, ignored)) {
      why = itself ? "it is this file" : "it is not a regular file";
    } else if (auto text = reader(file.string(), why)) {
      return load(key, file.string(), std::move(*text), Source::Origin::File);
    }
  }
  std::vector<std::string> known;
  for (const LibraryFile& file : libraryFiles()) {
    known.emplace_back(file.name);
    if (file.name != path.text) continue;
    std::string name = "<stdlib>/" + path.text;
    auto loaded = byPath_.find(name);
    return loaded != byPath_.end() ? loaded->second : load(name, name, std::string(file.text), Source::Origin::Library);
  }
  diagnostics.add(Diagnostic(Problem::CannotRead, path.span, fmt::format("cannot import '{}': {}", path.text, why))
                      .suggest(path.text, known));
  return nullptr;
}

std::optional<Definition> Program::find(const Module& from, Namespace space, const ast::Name& name) const {
  if (const ast::Item* own = table(from, space).lookup(name.text)) return Definition{own, &from};
  for (bool library : {false, true}) {
    std::optional<Definition> found;
    for (const Module* module : from.visible) {
      const ast::Item* item = module->isLibrary == library ? table(*module, space).lookup(name.text) : nullptr;
      if (item == nullptr || (module == &root() && found)) continue;
      if (found) {
        fail(Diagnostic(Problem::AmbiguousName, name.span, "two imported files define '" + name.text + "'")
                 .note(found->item->name.span, "one definition is here")
                 .note(item->name.span, "the other is here"));
      }
      found = Definition{item, module};
    }
    if (found) return found;
  }
  return std::nullopt;
}

Definition Program::require(const Module& from, Namespace space, const ast::Name& name,
                            std::vector<std::string> locals) const {
  if (auto found = find(from, space, name)) return *found;
  if (incomplete_) failQuietly();
  for (Definition definition : definitions(from, space)) locals.push_back(definition.item->name.text);
  std::string_view what = space == Namespace::Values ? "constant or parameter" : "channel or connector";
  Diagnostic diagnostic(Problem::UnknownName, name.span, fmt::format("no {} is named '{}'", what, name.text));
  if (std::string_view home = libraryHome(name.text); !home.empty() && space == Namespace::Models) {
    diagnostic.message += fmt::format("; the standard library has one: add import \"{}\";", home);
    fail(diagnostic);
  }
  fail(diagnostic.suggest(name.text, locals));
}

std::vector<Definition> Program::definitions(const Module& from, Namespace space) {
  std::vector<Definition> all;
  for (const Module* module : from.visible) {
    for (const ast::Item* item : module->items) {
      if (item->kind != ItemKind::Import && (item->kind == ItemKind::Constant) == (space == Namespace::Values)) {
        all.push_back({item, module});
      }
    }
  }
  return all;
}

}  // namespace sreo
