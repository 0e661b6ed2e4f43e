#include "editors/lsp/project.h"

#include <algorithm>

#include <spdlog/fmt/fmt.h>

#include "compiler/diagnostics/limits.h"
#include "compiler/support/paths.h"
#include "editors/lsp/library_cache.h"

namespace sreo::lsp {
namespace {

std::string tooLarge() { return fmt::format("it is larger than the limit of {} MiB", limits::fileBytes >> 20U); }

std::shared_ptr<const Document> parseBuffer(const std::string& uri, const OpenFile& file, Diagnostics& diagnostics) {
  std::string text = file.text.text();
  if (text.size() > limits::fileBytes) {
    diagnostics.error(Problem::Limit, {}, "cannot read this file: " + tooLarge());
    text.clear();
  }
  if (file.path.empty()) return parseDocument(uri, std::move(text), Source::Origin::Typed, diagnostics);
  auto origin = isCachedPath(file.path) ? Source::Origin::Library : Source::Origin::File;
  return parseDocument(file.path, std::move(text), origin, diagnostics);
}

}  // namespace

Location Snapshot::locate(Span span) const {
  if (cachesLibrary && span.inLibrary() && span.source != document->source.get()) writeToCache(*span.source);
  const File& file = files.at(span.source);
  return {.uri = file.uri, .range = file.lines.range(span)};
}

void Project::open(const std::string& uri, int64_t version, std::string text) {
  OpenFile& file = entries_[uri].file;
  file.path = pathOfUri(uri).value_or("");
  file.identity = file.path.empty() ? std::string() : identityOf(file.path);
  edit(uri, version, Change{.range = std::nullopt, .text = std::move(text)});
}

void Project::edit(const std::string& uri, int64_t version, llvm::ArrayRef<Change> changes) {
  auto found = entries_.find(uri);
  if (found == entries_.end()) return;
  Entry& entry = found->second;
  for (const Change& change : changes) entry.file.text.apply(change);
  entry.file.version = version;
  entry.snapshot.reset();
  entry.document.reset();
  invalidateImporters(entry.file.identity);
}

void Project::close(const std::string& uri) {
  if (const OpenFile* closing = file(uri)) invalidateImporters(closing->identity);
  entries_.erase(uri);
}

void Project::invalidateImporters(const std::string& identity) {
  for (auto& [uri, entry] : entries_) {
    if (entry.imports.contains(identity)) entry.snapshot.reset();
  }
}

void Project::checkDisk() {
  for (auto& [uri, entry] : entries_) {
    for (const auto& [identity, text] : entry.imports) {
      std::string why;
      if (entry.snapshot && read(identity, why) != text) entry.snapshot.reset();
    }
  }
}

const OpenFile* Project::file(const std::string& uri) const {
  auto found = entries_.find(uri);
  return found == entries_.end() ? nullptr : &found->second.file;
}

std::shared_ptr<const Snapshot> Project::snapshot(const std::string& uri) {
  auto found = entries_.find(uri);
  if (found == entries_.end()) return nullptr;
  if (!found->second.snapshot) compile(uri, found->second);
  return found->second.snapshot;
}

std::vector<std::shared_ptr<const Snapshot>> Project::snapshots() {
  std::vector<std::shared_ptr<const Snapshot>> all;
  for (const auto& entry : entries_) all.push_back(snapshot(entry.first));
  return all;
}

void Project::compile(const std::string& uri, Entry& entry) {
  if (!entry.document) {
    entry.syntax = Diagnostics();
    entry.document = parseBuffer(uri, entry.file, entry.syntax);
  }
  entry.imports.clear();
  FileReader reader = [&](const std::string& path, std::string& why) -> std::optional<std::string> {
    std::string identity = identityOf(path);
    return entry.imports[identity] = read(identity, why);
  };
  Diagnostics diagnostics = entry.syntax;
  Workspace workspace(std::vector<std::shared_ptr<const Document>>(1, entry.document), diagnostics, reader, guard_);
  bool resolved = diagnostics.errorCount() == 0;
  workspace.check(diagnostics);
  std::map<const Source*, Snapshot::File> files;
  for (const auto& document : workspace.program().documents()) {
    const Source& source = *document->source;
    std::string address = document == entry.document ? uri : uriOf(source);
    files.emplace(&source,
                  Snapshot::File{.document = document.get(), .uri = std::move(address), .lines = LineMap(source)});
  }
  entry.snapshot = std::make_shared<const Snapshot>(Snapshot{.document = entry.document,
                                                             .workspace = std::move(workspace),
                                                             .diagnostics = std::move(diagnostics),
                                                             .resolved = resolved,
                                                             .files = std::move(files),
                                                             .cachesLibrary = !guard_});
}

std::optional<std::string> Project::read(const std::string& identity, std::string& why) const {
  for (const auto& [uri, entry] : entries_) {
    if (entry.file.path.empty() || entry.file.identity != identity) continue;
    std::string text = entry.file.text.text();
    if (text.size() <= limits::fileBytes) return text;
    why = tooLarge();
    return std::nullopt;
  }
  return readFromDisk(identity, why);
}

// An open file keeps the editor's own spelling of its address.
std::string Project::uriOf(const Source& source) const {
  std::string path = source.origin() == Source::Origin::Library ? cachedPath(source) : source.name();
  if (path.empty()) return source.name();
  std::string identity = identityOf(path);
  for (const auto& [uri, entry] : entries_) {
    if (!entry.file.path.empty() && entry.file.identity == identity) return uri;
  }
  return fileUri(identity);
}

}  // namespace sreo::lsp
