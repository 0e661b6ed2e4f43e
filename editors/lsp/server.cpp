#include "editors/lsp/server.h"

#include <algorithm>
#include <atomic>
#include <map>
#include <set>
#include <utility>

#include <nlohmann/json.hpp>

#include "compiler/syntax/format.h"
#include "editors/lsp/capabilities.h"
#include "editors/lsp/held_lenses.h"
#include "editors/lsp/hover.h"
#include "editors/lsp/protocol.h"
#include "editors/lsp/rename.h"
#include "editors/lsp/symbols.h"
#include "editors/lsp/transport.h"

namespace sreo::lsp {
namespace {

/// Null where the path leads nowhere.
Json field(const Json& json, std::initializer_list<const char*> path) {
  const Json* at = &json;
  for (const char* key : path) {
    if (!at->contains(key)) return nullptr;
    at = &at->at(key);
  }
  return *at;
}

bool isTrue(const Json& json) { return json.is_boolean() && json.get<bool>(); }

std::string uriIn(const Json& params) { return params.at("textDocument").at("uri").get<std::string>(); }

int64_t versionIn(const Json& params) {
  Json version = field(params, {"textDocument", "version"});
  return version.is_number_integer() ? version.get<int64_t>() : 0;
}

uint32_t offsetIn(const Snapshot& snapshot, const Json& params) {
  return snapshot.root().lines.offset(readPosition(params.at("position")));
}

// A client may ask for some kinds of action only. The empty kind stands for all.
bool asksForQuickFixes(const Json& params) {
  const Json only = field(params, {"context", "only"});
  auto covers = [](const Json& kind) { return kind.is_string() && oneOf(kind.get<std::string>(), {"", "quickfix"}); };
  return !only.is_array() || only.empty() || std::any_of(only.begin(), only.end(), covers);
}

class Server {
 public:
  /// With `withLenses`, another thread calls `write` too.
  Server(std::function<void(const std::string&)> write, FileGuard guard, bool withLenses)
      : write_(std::move(write)),
        withLenses_(withLenses),
        project_(std::move(guard)),
        heldLenses_([this](const std::string& uri) { return lenses_.lenses(uri); },
                    [this](const Json& id, const std::vector<Lens>& lenses) { sendResult(id, toJson(lenses)); }),
        lenses_([this] { lensesChanged(); }) {}

  int run(Transport& transport) {
    while (!exiting_) {
      if (!transport.hasInput()) catchUp();
      Frame frame = transport.read();
      switch (frame.kind) {
        case Frame::Kind::Message: receive(frame.text); break;
        case Frame::Kind::Malformed: sendError(Json(), ErrorCode::Parse, frame.text); break;
        case Frame::Kind::End: exiting_ = true; break;
      }
    }
    heldLenses_.releaseAll();
    return shutDown_ ? 0 : 1;
  }

  void receive(const std::string& message) {
    const Json unknownId;
    guarded(&unknownId, [&] { dispatch(parseMessage(message)); });
  }

  /// Checks the edits so far.
  void catchUp() {
    guarded(nullptr, [&] { publish(); });
  }

 private:
  /// A failure is the answer to `id` or, if there is none, a line in the client's log.
  void guarded(const Json* id, llvm::function_ref<void()> action) {
    auto report = [&](ErrorCode code, const std::string& message) {
      if (id == nullptr) return notify("window/logMessage", {{"type", 1}, {"message", message}});
      sendError(*id, code, message);
    };
    try {
      action();
    } catch (const ProtocolError& error) {
      report(error.code(), error.what());
    } catch (const Json::exception& error) {
      report(ErrorCode::InvalidParams, error.what());
    } catch (const InputError& error) {
      report(ErrorCode::RequestFailed, error.what());
    } catch (const std::exception& error) {
      report(ErrorCode::Internal, error.what());
    }
  }

  void dispatch(const Json& message) {
    if (!message.contains("method") && (message.contains("result") || message.contains("error"))) return;
    const Json id = field(message, {"id"});
    const Json name = field(message, {"method"});
    const Json params = field(message, {"params"});
    bool isRequest = message.contains("id");
    if (isRequest && !id.is_string() && !id.is_number()) {
      throw ProtocolError(ErrorCode::InvalidRequest, "an id must be a number or a string");
    }
    if (isRequest) catchUp();
    guarded(isRequest || !name.is_string() ? &id : nullptr, [&] {
      if (!name.is_string()) throw ProtocolError(ErrorCode::InvalidRequest, "a message needs a method's name");
      auto method = name.get<std::string>();
      if (!isRequest) return onNotification(method, params);
      onRequest(id, method, params);
    });
  }

  void onNotification(const std::string& method, const Json& params) {
    if (method == "exit") exiting_ = true;
    if (!initialised_ || shutDown_) return;
    if (method == "$/cancelRequest") {
      // Any other request has been answered by now.
      const Json id = field(params, {"id"});
      if (heldLenses_.cancel(id)) sendError(id, ErrorCode::RequestCancelled, "the request was cancelled");
    }
    if (oneOf(method, {"textDocument/didSave", "workspace/didChangeWatchedFiles"})) {
      project_.checkDisk();
      stale_ = true;
    }
    if (!oneOf(method, {"textDocument/didOpen", "textDocument/didChange", "textDocument/didClose"})) return;
    std::string uri = uriIn(params);
    if (method == "textDocument/didOpen") {
      project_.open(uri, versionIn(params), params.at("textDocument").at("text").get<std::string>());
    } else if (project_.file(uri) == nullptr) {
      throw ProtocolError(ErrorCode::InvalidParams, uri + " is not open");
    } else if (method == "textDocument/didChange") {
      project_.edit(uri, versionIn(params), readChanges(params.at("contentChanges")));
    } else {
      project_.close(uri);
    }
    heldLenses_.release(uri);  // They asked about the old text, whose analysis ends here.
    lenses_.cancel(uri);
    edited_.insert(uri);
    stale_ = true;
  }

  void onRequest(const Json& id, const std::string& method, const Json& params) {
    if (shutDown_) throw ProtocolError(ErrorCode::InvalidRequest, "the server has shut down");
    if (method == "initialize") return sendResult(id, initialise(params));
    if (!initialised_) throw ProtocolError(ErrorCode::NotInitialized, "'initialize' must come first");
    if (method == "shutdown") {
      refreshes_ = false;
      shutDown_ = true;
      heldLenses_.releaseAll();
      return sendResult(id, Json());
    }
    if (method == "workspace/executeCommand") {
      executeCommand(params);
      return sendResult(id, Json());
    }
    if (method == "textDocument/codeLens" && !client_.lensRefresh) return heldLenses_.hold(id, uriIn(params));
    sendResult(id, onDocumentRequest(method, params));
  }

  Json onDocumentRequest(const std::string& method, const Json& params) {
    using Handler = Json (Server::*)(const Snapshot&, const Json&);
    static const std::map<std::string, Handler> handlers{
        {"textDocument/hover", &Server::onHover},
        {"textDocument/completion", &Server::onCompletion},
        {"textDocument/signatureHelp", &Server::onSignatureHelp},
        {"textDocument/definition", &Server::onDefinition},
        {"textDocument/references", &Server::onReferences},
        {"textDocument/prepareRename", &Server::onPrepareRename},
        {"textDocument/rename", &Server::onRename},
        {"textDocument/documentSymbol", &Server::onOutline},
        {"textDocument/formatting", &Server::onFormatting},
        {"textDocument/codeAction", &Server::onCodeAction},
        {"textDocument/codeLens", &Server::onCodeLens},
    };
    auto handler = handlers.find(method);
    if (handler == handlers.end()) throw ProtocolError(ErrorCode::MethodNotFound, "no method is named " + method);
    if (method == "textDocument/rename") {
      project_.checkDisk();  // Its edits go to closed files too, and must fit them as they are now.
      stale_ = true;
    }
    std::shared_ptr<const Snapshot> snapshot = project_.snapshot(uriIn(params));
    if (!snapshot) return nullptr;
    return (this->*handler->second)(*snapshot, params);
  }

  Json initialise(const Json& params) {
    if (initialised_) throw ProtocolError(ErrorCode::InvalidRequest, "'initialize' may come only once");
    initialised_ = true;
    client_ = readClientCapabilities(field(params, {"capabilities"}));
    refreshes_ = client_.lensRefresh;
    Json result;
    result["capabilities"] = serverCapabilities(client_);
    result["serverInfo"]["name"] = "sreo";
    return result;
  }

  void executeCommand(const Json& params) {
    auto command = params.at("command").get<std::string>();
    if (command != applyFixCommand || client_.fixes != ClientCapabilities::FixFormat::Command) {
      throw ProtocolError(ErrorCode::InvalidParams, "no command is named " + command);
    }
    QuickFix fix = readQuickFix(params.at("arguments").at(size_t{0}));
    const OpenFile* file = project_.file(fix.place.uri);
    if (file == nullptr || file->version != fix.version) {
      throw ProtocolError(ErrorCode::RequestFailed, "the text has changed since this fix was offered");
    }
    Json request;
    request["id"] = ++requests_;
    request["method"] = "workspace/applyEdit";
    request["params"]["edit"] = workspaceEdit(fix, client_);
    send(std::move(request));
  }

  Json onHover(const Snapshot& snapshot, const Json& params) {
    std::optional<Hover> found = hover(snapshot, offsetIn(snapshot, params));
    return found ? toJson(*found, client_) : Json();
  }

  Json onCompletion(const Snapshot& snapshot, const Json& params) {
    return toJson(complete(snapshot, offsetIn(snapshot, params)), client_);
  }

  Json onSignatureHelp(const Snapshot& snapshot, const Json& params) {
    std::optional<Signature> found = signatureAt(snapshot, offsetIn(snapshot, params));
    return found ? toJson(*found, client_) : Json();
  }

  Json onDefinition(const Snapshot& snapshot, const Json& params) {
    std::optional<Location> found = definitionAt(snapshot, offsetIn(snapshot, params));
    return found ? toJson(*found) : Json();
  }

  Json onReferences(const Snapshot& snapshot, const Json& params) {
    std::optional<Occurrence> found = likelyOccurrenceAt(snapshot, offsetIn(snapshot, params));
    if (!found) return nullptr;
    bool withDeclaration = isTrue(field(params, {"context", "includeDeclaration"}));
    Json locations = Json::array();
    for (const Reference& reference : referencesTo(project_, snapshot, found->symbol)) {
      if (withDeclaration || !reference.isDeclaration) locations.push_back(toJson(reference.location));
    }
    return locations;
  }

  Json onPrepareRename(const Snapshot& snapshot, const Json& params) {
    Span name = renamable(snapshot, offsetIn(snapshot, params)).span;
    return {{"range", toJson(snapshot.root().lines.range(name))}, {"placeholder", std::string(name.text())}};
  }

  Json onRename(const Snapshot& snapshot, const Json& params) {
    auto name = params.at("newName").get<std::string>();
    std::map<std::string, FileEdit> edits;
    for (const Reference& reference : planRename(project_, snapshot, offsetIn(snapshot, params), name)) {
      FileEdit& edit = edits[reference.location.uri];
      if (const OpenFile* file = project_.file(reference.location.uri)) edit.version = file->version;
      edit.replacements.emplace_back(reference.location.range, name);
    }
    return workspaceEdit(edits, client_);
  }

  Json onOutline(const Snapshot& snapshot, const Json& /*params*/) {
    return outlineJson(snapshot.root().uri, outline(snapshot), client_);
  }

  Json onFormatting(const Snapshot& snapshot, const Json& /*params*/) {
    const Source& source = *snapshot.document->source;
    std::string text;
    try {
      text = formatSource(source);
    } catch (const InputError&) {
      return nullptr;  // The diagnostics say why; an error would pop up at every save.
    }
    constexpr std::string_view mark = "\xEF\xBB\xBF";
    if (source.text().starts_with(mark) && !text.starts_with(mark)) text.insert(0, mark);
    Json edits = Json::array();
    if (text == source.text()) return edits;
    const Snapshot::File& file = snapshot.root();
    TextRange all = file.lines.range({.source = &source, .end = static_cast<uint32_t>(source.text().size())});
    edits.push_back(textEdit(all, project_.file(file.uri)->text.withLineEnds(text)));
    return edits;
  }

  Json onCodeAction(const Snapshot& snapshot, const Json& params) {
    TextRange asked = readRange(params.at("range"));
    const std::string& uri = snapshot.root().uri;
    Json actions = Json::array();
    auto found = findings_.find(uri);
    if (found == findings_.end() || !asksForQuickFixes(params)) return actions;
    for (const Finding& finding : found->second) {
      // By line: a missing ';' is at a place where Vim's cursor cannot be.
      bool meets = finding.range.start.line <= asked.end.line && asked.start.line <= finding.range.end.line;
      if (!meets || finding.replacement.empty()) continue;
      const QuickFix fix{.place = {.uri = uri, .range = finding.range},
                         .version = project_.file(uri)->version,
                         .text = finding.replacement};
      Json action = codeAction(fix, finding, client_);
      if (!action.is_null()) actions.push_back(std::move(action));
    }
    return actions;
  }

  Json onCodeLens(const Snapshot& snapshot, const Json& /*params*/) {
    return toJson(lenses_.lenses(snapshot.root().uri));
  }

  /// Checks what has changed, and tells the client of each file that was edited or has other findings now.
  void publish() {
    if (!std::exchange(stale_, false)) return;
    std::map<std::string, std::vector<Finding>> old = std::exchange(findings_, collectFindings(project_));
    std::set<std::string> edited = std::exchange(edited_, std::set<std::string>());
    std::set<std::string> due = edited;
    for (const auto& [uri, list] : findings_) {
      if (old[uri] != list) due.insert(uri);
    }
    for (const auto& entry : old) {
      if (!findings_.contains(entry.first)) due.insert(entry.first);
    }
    for (const std::string& uri : due) {
      Json diagnostics = Json::array();
      if (auto found = findings_.find(uri); found != findings_.end()) {
        for (const Finding& finding : found->second) diagnostics.push_back(diagnosticJson(uri, finding, client_));
      }
      Json params = {{"uri", uri}, {"diagnostics", std::move(diagnostics)}};
      if (const OpenFile* file = project_.file(uri)) params["version"] = file->version;
      notify("textDocument/publishDiagnostics", std::move(params));
    }
    if (!withLenses_) return;
    // A client asks again for the lenses of what it edited, but cannot know that an importer's are out of date.
    bool outdated = false;
    for (const auto& snapshot : project_.snapshots()) {
      if (lenses_.schedule(snapshot) && !edited.contains(snapshot->root().uri)) outdated = true;
    }
    if (outdated) lensesChanged();
  }

  /// Runs on the worker's thread too.
  void lensesChanged() {
    heldLenses_.answerReady();
    if (refreshes_) send({{"id", ++requests_}, {"method", "workspace/codeLens/refresh"}});
  }

  void sendResult(const Json& id, Json result) { send({{"id", id}, {"result", std::move(result)}}); }

  void sendError(const Json& id, ErrorCode code, const std::string& message) {
    Json error = {{"code", static_cast<int>(code)}, {"message", message}};
    send({{"id", id}, {"error", std::move(error)}});
  }

  void notify(const std::string& method, Json params) { send({{"method", method}, {"params", std::move(params)}}); }

  void send(Json message) {
    message["jsonrpc"] = "2.0";
    write_(message.dump(-1, ' ', false, Json::error_handler_t::replace));
  }

  std::function<void(const std::string&)> write_;
  bool withLenses_;
  Project project_;
  std::map<std::string, std::vector<Finding>> findings_;
  std::set<std::string> edited_;
  bool stale_ = false;
  bool initialised_ = false;
  bool shutDown_ = false;
  bool exiting_ = false;
  ClientCapabilities client_;
  std::atomic<bool> refreshes_ = false;
  std::atomic<int64_t> requests_ = 0;
  HeldLensRequests heldLenses_;
  /// Last, so that its thread stops before the rest goes.
  LensWorker lenses_;
};

}  // namespace
}  // namespace sreo::lsp

namespace sreo {

int runLanguageServer(std::istream& in, std::ostream& out) {
  lsp::Transport transport(in, out);
  return lsp::Server([&](const std::string& message) { transport.write(message); }, {}, true).run(transport);
}

struct LanguageServer::Data {
  explicit Data(FileGuard guard)
      : server([this](const std::string& message) { said.push_back(message); }, std::move(guard), false) {}

  std::vector<std::string> said;
  lsp::Server server;
};

LanguageServer::LanguageServer(FileGuard guard) : data_(std::make_unique<Data>(std::move(guard))) {}

LanguageServer::~LanguageServer() = default;

std::vector<std::string> LanguageServer::answer(const std::vector<std::string>& messages) {
  for (const std::string& message : messages) data_->server.receive(message);
  data_->server.catchUp();
  return std::exchange(data_->said, {});
}

}  // namespace sreo
