// What the server keeps for each page that is open: its language server, and the work that it has asked for.
#pragma once

#include <atomic>
#include <list>
#include <map>
#include <mutex>

#include "editors/lsp/server.h"

namespace sreo::serve {

/// Safe on several threads at once.
class Pages {
 public:
  explicit Pages(FileGuard guard) : guard_(std::move(guard)) {}

  /// With `afresh`, a new language server gets the messages. None if the page has no server, or no longer.
  std::optional<std::vector<std::string>> converse(const std::string& page, const std::vector<std::string>& messages,
                                                   bool afresh);

  /// The flag that cancels a new piece of work. The page's last of that kind is cancelled now.
  std::shared_ptr<std::atomic<bool>> supersede(const std::string& page, const std::string& kind);
  /// Cancels all work, and all that is yet to come.
  void close();

 private:
  struct Editor {
    Editor(std::string page, FileGuard guard) : page(std::move(page)), server(std::move(guard)) {}

    std::string page;
    std::mutex turn;
    LanguageServer server;
  };

  std::shared_ptr<Editor> editorOf(const std::string& page, bool afresh);

  FileGuard guard_;
  std::mutex mutex_;
  /// The latest in use comes first.
  std::list<std::shared_ptr<Editor>> editors_;
  std::map<std::pair<std::string, std::string>, std::weak_ptr<std::atomic<bool>>> running_;
  bool closed_ = false;
};

}  // namespace sreo::serve
