// Looking up names in a snapshot, for the features to share.
#pragma once

#include <algorithm>
#include <initializer_list>

#include "editors/lsp/project.h"

namespace sreo::lsp {

inline bool oneOf(std::string_view text, std::initializer_list<std::string_view> choices) {
  return std::find(choices.begin(), choices.end(), text) != choices.end();
}

/// Of the open buffer: the name that the cursor is in or touches, or null.
const ast::Token* nameAt(const Snapshot& snapshot, uint32_t offset);
const Occurrence* occurrenceAt(const Snapshot& snapshot, uint32_t offset);
/// The same, but in a statement that the parser dropped it settles for a definition of that name.
std::optional<Occurrence> likelyOccurrenceAt(const Snapshot& snapshot, uint32_t offset);

/// What a name means at the top of the open buffer. Its item is null if it means nothing, or two things.
Definition lookUp(const Snapshot& snapshot, Namespace space, std::string_view name);
/// The parameters, nodes, labels and so on that an item declares.
std::vector<Symbol> membersOf(const Snapshot& snapshot, const ast::Item* item);
/// The rates of a channel, or of `node`, `router`, `writer` or `reader`.
std::vector<std::string> ratesOf(const Snapshot& snapshot, std::string_view kind);

/// Code on one line, without comments, up to the first `;` or `{`.
std::string oneLine(const Snapshot& snapshot, Span span);
std::string showPort(const Snapshot& snapshot, const ast::Port& port);
std::string showParameter(const Snapshot& snapshot, const ast::Parameter& parameter);

}  // namespace sreo::lsp
