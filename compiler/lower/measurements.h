// The files that `measured` names.
#pragma once

#include <functional>
#include <map>
#include <mutex>

#include <llvm/ADT/ArrayRef.h>

#include "compiler/graph/duration.h"
#include "compiler/support/paths.h"
#include "compiler/syntax/ast.h"

namespace sreo {

/// Gives the reason why a file may not be looked at, or an empty text. If it is not set, any file may.
using FileGuard = std::function<std::string(const std::string& path)>;

/// Safe on several threads at once.
class Measurements {
 public:
  /// `refusal` is why the file may not be read, by its path.
  explicit Measurements(FileGuard refusal) : refusal_(std::move(refusal)) {}

  /// The column that a call of `measured` names. Throws `InputError`.
  std::shared_ptr<const Samples> read(const ast::Expr& call);

 private:
  /// A column, or why there is none.
  struct Entry {
    std::shared_ptr<const Samples> samples;
    bool unreadable = false;
    std::string fault;
  };

  [[nodiscard]] Entry load(const std::string& path, const std::optional<std::string>& column) const;

  FileGuard refusal_;
  WorkingFolder folder_;
  std::mutex mutex_;
  std::map<std::pair<std::string, std::optional<std::string>>, Entry> known_;
};

/// Each name that these tokens hand to `measured`, with its quotes.
std::vector<Span> measuredNames(llvm::ArrayRef<ast::Token> tokens);
/// The paths that those lead to.
std::vector<std::string> measuredFiles(llvm::ArrayRef<ast::Token> tokens);

/// The decoded text of such a file, or nothing and the reason in `why`.
std::optional<std::string> readMeasuredFile(const std::string& path, std::string& why);

}  // namespace sreo
