#include "compiler/import/context.h"

#include <llvm/ADT/StringRef.h>
#include <spdlog/fmt/fmt.h>

#include "compiler/diagnostics/decode.h"
#include "compiler/diagnostics/limits.h"
#include "compiler/support/paths.h"

namespace sreo::foreign {

namespace fs = std::filesystem;

void refuse(Span span, const std::string& what) { fail(Problem::BadModel, span, ".sreo cannot express " + what); }

void refuseEmpty(const Source& source, const std::string& definitions) {
  fail(Problem::BadModel, Span{.source = &source, .begin = 0, .end = 0},
       "there is nothing to import: this file defines no " + definitions);
}

int64_t wholeNumber(Span span) {
  int64_t value = 0;
  if (llvm::StringRef(span.text()).getAsInteger(10, value) || value > limit::number) {
    fail(Problem::BadValue, span,
         fmt::format("expected a whole number up to {}, found '{}'", limit::number, span.text()));
  }
  return value;
}

Context::Context(const std::string& path, llvm::ArrayRef<std::string> searchPaths, const FileReader& reader)
    : searchPaths_(searchPaths), reader_(reader) {
  std::string why;
  if (read(path, {}, why) == nullptr) fail(Problem::CannotRead, {}, fmt::format("cannot read '{}': {}", path, why));
}

const Source* Context::read(const std::string& path, Span at, std::string& why) {
  std::string identity = identityOf(path);
  if (auto known = byPath_.find(identity); known != byPath_.end()) return known->second;
  std::optional<std::string> text = reader_(path, why);
  if (!text) return nullptr;
  bytes_ += text->size();
  if (bytes_ > limit::totalBytes || byPath_.size() >= limits::importedFiles) {
    fail(Problem::Limit, at,
         fmt::format("an import is limited to {} files of {} MiB in all", limits::importedFiles,
                     limit::totalBytes >> 20U));
  }
  // ANTLR throws on bad UTF-8, and would drop a second byte-order mark and so shift every position.
  std::string decoded = decodeText(*text);
  if (decoded.starts_with("\xEF\xBB\xBF")) decoded.replace(0, 3, " ");
  sources_.push_back(std::make_shared<const Source>(path, std::move(decoded), Source::Origin::File));
  byPath_[identity] = sources_.back().get();
  return sources_.back().get();
}

const Source& Context::find(llvm::ArrayRef<std::string> names, std::vector<fs::path> folders, Span at) {
  folders.insert(folders.end(), searchPaths_.begin(), searchPaths_.end());
  folders.emplace_back();
  for (const fs::path& folder : folders) {
    for (const std::string& name : names) {
      std::string path = (folder / name).lexically_normal().string();
      spend(at, 100 + path.size());
      std::string why;
      if (const Source* source = read(path, at, why)) return *source;
      std::error_code ignored;
      if (fs::exists(path, ignored)) fail(Problem::CannotRead, at, fmt::format("cannot read '{}': {}", path, why));
    }
  }
  fail(Problem::CannotRead, at, fmt::format("cannot find '{}'; name the folder that holds it with -I", names.back()));
}

const Source& Context::addLibrary(std::string name, std::string text) {
  sources_.push_back(std::make_shared<const Source>(std::move(name), std::move(text), Source::Origin::Library));
  return *sources_.back();
}

void Context::countToken(Span span) {
  if (++tokens_ <= limits::fileTokens) return;
  fail(Problem::Limit, span, fmt::format("an import is limited to {} tokens in all", limits::fileTokens));
}

void Context::spend(Span span, size_t work) {
  work_ += work;
  if (work_ <= limit::work) return;
  fail(Problem::Limit, span, fmt::format("this model is too large: an import is limited to {} steps", limit::work));
}

void Context::warn(Problem problem, Span span, std::string message) {
  if (span.inLibrary() || !warned_.emplace(span, message).second) return;
  warnings_.emplace_back(problem, span, std::move(message)).isWarning = true;
}

void Context::emit(const std::string& text) {
  if (!output_.empty()) output_ += '\n';
  output_ += text;
  if (output_.size() <= limits::fileBytes) return;
  fail(Problem::Limit, Span{.source = &root(), .begin = 0, .end = 0},
       fmt::format("the translation is limited to {} MiB", limits::fileBytes >> 20U));
}

Level::Level(size_t& depth, Span span) : depth_(depth) {
  if (depth_ >= limit::depth) {
    fail(Problem::Limit, span, fmt::format("blocks and instances are limited to {} levels", limit::depth));
  }
  ++depth_;
}

}  // namespace sreo::foreign
