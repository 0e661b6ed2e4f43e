#include "editors/lsp/navigation.h"

#include <filesystem>

#include "compiler/support/invariant.h"
#include "compiler/support/paths.h"
#include "editors/lsp/symbols.h"

namespace sreo::lsp {
namespace {

namespace fs = std::filesystem;
using ItemKind = ast::Item::Kind;
using OutlineKind = OutlineEntry::Kind;

const Source* importedSource(const Snapshot& snapshot, const std::string& written) {
  const Source& own = *snapshot.document->source;
  fs::path folder = own.origin() == Source::Origin::File ? fs::path(own.name()).parent_path() : fs::path();
  std::string beside = identityOf((folder / written).string());
  const Source* library = nullptr;
  for (const auto& entry : snapshot.files) {
    const Source* source = entry.first;
    if (source == &own) continue;
    if (source->origin() == Source::Origin::File && identityOf(source->name()) == beside) return source;
    if (source->origin() == Source::Origin::Library && fs::path(source->name()).filename() == written) library = source;
  }
  return library;
}

// These two give nothing for what the outline leaves out.
std::optional<OutlineKind> outlineKind(ItemKind kind) {
  switch (kind) {
    case ItemKind::Constant: return OutlineKind::Constant;
    case ItemKind::Connector: return OutlineKind::Class;
    case ItemKind::Channel: return OutlineKind::Interface;
    case ItemKind::Deployment: return OutlineKind::Module;
    case ItemKind::Let: return OutlineKind::Variable;
    case ItemKind::Import: return std::nullopt;
  }
  SREO_UNREACHABLE();
}

std::optional<OutlineKind> outlineKind(Symbol::Kind kind) {
  switch (kind) {
    case Symbol::Kind::Label: return OutlineKind::Field;
    case Symbol::Kind::Rule: return OutlineKind::Method;
    case Symbol::Kind::Variable:
    case Symbol::Kind::Measure: return OutlineKind::Variable;
    case Symbol::Kind::Item:
    case Symbol::Kind::Parameter:
    case Symbol::Kind::LoopVariable:
    case Symbol::Kind::Port:
    case Symbol::Kind::Node: return std::nullopt;
  }
  SREO_UNREACHABLE();
}

}  // namespace

std::optional<Location> definitionAt(const Snapshot& snapshot, uint32_t offset) {
  if (auto occurrence = likelyOccurrenceAt(snapshot, offset)) return snapshot.locate(occurrence->symbol.declaration);
  for (const ast::Item& item : snapshot.document->file.items) {
    if (item.kind != ItemKind::Import || offset < item.name.span.begin || offset > item.name.span.end) continue;
    if (const Source* source = importedSource(snapshot, item.name.text)) return snapshot.locate({.source = source});
  }
  return std::nullopt;
}

std::vector<Reference> referencesTo(Project& project, const Snapshot& home, const Symbol& symbol) {
  // Each snapshot has its own copy of an import, so a symbol is known by its file and offset.
  const std::string& uri = home.files.at(symbol.declaration.source).uri;
  std::map<std::pair<std::string, uint32_t>, Reference> found;
  for (const auto& snapshot : project.snapshots()) {
    for (const auto& [span, other] : snapshot->workspace.occurrences()) {
      Span declared = other.declaration;
      if (declared.begin != symbol.declaration.begin || snapshot->files.at(declared.source).uri != uri) continue;
      Location location = snapshot->locate(span);
      found.try_emplace(std::pair(location.uri, span.begin),
                        Reference{.location = location, .span = span, .isDeclaration = span == declared});
    }
  }
  std::vector<Reference> references;
  for (auto& entry : found) references.push_back(std::move(entry.second));
  return references;
}

std::vector<OutlineEntry> outline(const Snapshot& snapshot) {
  const LineMap& lines = snapshot.root().lines;
  std::map<const ast::Item*, std::vector<OutlineEntry>> children;
  for (const auto& [span, symbol] : snapshot.workspace.occurrences()) {
    std::optional<OutlineKind> kind = outlineKind(symbol.kind);
    if (!kind || span != symbol.declaration || span.source != snapshot.document->source.get()) continue;
    std::string detail = symbol.type.item != nullptr ? symbol.type.item->name.text : std::string();
    TextRange range = lines.range(span);
    children[symbol.owner.item].push_back({.name = std::string(span.text()),
                                           .detail = detail,
                                           .kind = *kind,
                                           .range = range,
                                           .nameRange = range,
                                           .children = {}});
  }
  std::vector<OutlineEntry> entries;
  for (const ast::Item& item : snapshot.document->file.items) {
    std::optional<OutlineKind> kind = outlineKind(item.kind);
    if (!kind) continue;
    Span whole = item.span;
    whole.end = std::max(whole.end, item.name.span.end);  // The parser may have given up before the name.
    entries.push_back({.name = item.name.text,
                       .detail = oneLine(snapshot, item.heading),
                       .kind = *kind,
                       .range = lines.range(whole),
                       .nameRange = lines.range(item.name.span),
                       .children = std::move(children[&item])});
  }
  return entries;
}

}  // namespace sreo::lsp
