// The open buffers, and what the compiler makes of each.
#pragma once

#include "editors/lsp/text.h"
#include "runtime/interpreter/workspace.h"

namespace sreo::lsp {

/// One buffer compiled with its imports. It never changes, so threads can share it.
struct Snapshot {
  struct File {
    const Document* document;
    std::string uri;
    LineMap lines;
  };

  std::shared_ptr<const Document> document;
  Workspace workspace;
  Diagnostics diagnostics;
  /// Syntax and names are free of errors.
  bool resolved;
  std::map<const Source*, File> files;
  /// A server that is kept from reading other files writes none either.
  bool cachesLibrary;

  [[nodiscard]] const Program& program() const { return workspace.program(); }
  [[nodiscard]] const File& root() const { return files.at(document->source.get()); }
  /// A place in the standard library is written to the cache first, which may throw `InputError`.
  [[nodiscard]] Location locate(Span span) const;
};

struct OpenFile {
  TextBuffer text;
  int64_t version = 0;
  /// Both are empty for a buffer that is not a file. The identity has its links resolved.
  std::string path;
  std::string identity;
};

/// Compiles on demand, and again only what an edit has reached.
class Project {
 public:
  explicit Project(FileGuard guard) : guard_(std::move(guard)) {}

  void open(const std::string& uri, int64_t version, std::string text);
  /// Does nothing if the buffer is not open.
  void edit(const std::string& uri, int64_t version, llvm::ArrayRef<Change> changes);
  void close(const std::string& uri);
  /// Notices the imports that have changed on disk.
  void checkDisk();

  /// Both are null if the buffer is not open.
  [[nodiscard]] const OpenFile* file(const std::string& uri) const;
  std::shared_ptr<const Snapshot> snapshot(const std::string& uri);
  std::vector<std::shared_ptr<const Snapshot>> snapshots();

 private:
  struct Entry {
    OpenFile file;
    std::shared_ptr<const Document> document;
    Diagnostics syntax;
    std::shared_ptr<const Snapshot> snapshot;
    /// What each import gave, by identity; those that failed too, since they may appear.
    std::map<std::string, std::optional<std::string>> imports;
  };

  void invalidateImporters(const std::string& identity);
  void compile(const std::string& uri, Entry& entry);
  std::optional<std::string> read(const std::string& identity, std::string& why) const;
  [[nodiscard]] std::string uriOf(const Source& source) const;

  FileGuard guard_;
  std::map<std::string, Entry> entries_;
};

}  // namespace sreo::lsp
