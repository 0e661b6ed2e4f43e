#include "runtime/serve/pages.h"

#include <algorithm>

namespace sreo::serve {
namespace {

// A page does not say when it closes, so the oldest are forgotten.
constexpr size_t mostEditors = 16;

}  // namespace

std::shared_ptr<Pages::Editor> Pages::editorOf(const std::string& page, bool afresh) {
  std::scoped_lock lock(mutex_);
  auto known = std::ranges::find(editors_, page, &Editor::page);
  if (known == editors_.end() && !afresh) return nullptr;
  std::shared_ptr<Editor> editor = afresh ? std::make_shared<Editor>(page, guard_) : *known;
  if (known != editors_.end()) editors_.erase(known);
  editors_.push_front(editor);
  if (editors_.size() > mostEditors) editors_.pop_back();
  return editor;
}

std::optional<std::vector<std::string>> Pages::converse(const std::string& page,
                                                        const std::vector<std::string>& messages, bool afresh) {
  std::shared_ptr<Editor> editor = editorOf(page, afresh);
  if (!editor) return std::nullopt;
  std::scoped_lock lock(editor->turn);
  return editor->server.answer(messages);
}

std::shared_ptr<std::atomic<bool>> Pages::supersede(const std::string& page, const std::string& kind) {
  std::scoped_lock lock(mutex_);
  std::erase_if(running_, [](const auto& entry) { return entry.second.expired(); });
  auto flag = std::make_shared<std::atomic<bool>>(closed_);
  if (auto outdated = std::exchange(running_[{page, kind}], flag).lock()) *outdated = true;
  return flag;
}

void Pages::close() {
  std::scoped_lock lock(mutex_);
  closed_ = true;
  for (const auto& entry : running_) {
    if (auto flag = entry.second.lock()) *flag = true;
  }
}

}  // namespace sreo::serve
