// The features' plain structs to and from the protocol's JSON.
#pragma once

#include <stdexcept>

#include <nlohmann/json_fwd.hpp>

#include "editors/lsp/completion.h"
#include "editors/lsp/findings.h"
#include "editors/lsp/lenses.h"
#include "editors/lsp/navigation.h"
#include "editors/lsp/signature.h"

namespace sreo::lsp {

using Json = nlohmann::json;

enum class ErrorCode : int32_t {
  Parse = -32700,
  InvalidRequest = -32600,
  MethodNotFound = -32601,
  InvalidParams = -32602,
  Internal = -32603,
  NotInitialized = -32002,
  RequestFailed = -32803,
};

class ProtocolError : public std::runtime_error {
 public:
  ProtocolError(ErrorCode code, const std::string& message) : std::runtime_error(message), code_(code) {}
  [[nodiscard]] ErrorCode code() const { return code_; }

 private:
  ErrorCode code_;
};

/// These throw `ProtocolError`, or the JSON library's exceptions for a missing or mistyped field.
Json parseMessage(std::string_view body);
Position readPosition(const Json& json);
TextRange readRange(const Json& json);
std::vector<Change> readChanges(const Json& json);

Json serverCapabilities();
Json toJson(const TextRange& range);
Json toJson(const Location& location);
Json toJson(const Finding& finding);
Json toJson(const OutlineEntry& entry);
Json toJson(const Lens& lens);
Json toJson(const Completions& completions);
/// A parameter is given by its place in the label if the client can take that, and else by its text.
Json toJson(const Signature& signature, bool byOffsets);
Json textEdit(const TextRange& range, const std::string& text);
Json quickFix(const std::string& uri, const Finding& finding);

}  // namespace sreo::lsp
