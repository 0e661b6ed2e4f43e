#include "runtime/serve/workbench.h"

#include <cstdlib>
#include <thread>

#include <llvm/ADT/StringRef.h>
#include <llvm/Support/xxhash.h>
#include <spdlog/fmt/fmt.h>

#include "compiler/diagnostics/decode.h"
#include "editors/lsp/protocol.h"
#include "runtime/serve/access.h"
#include "runtime/serve/embedded.h"
#include "runtime/serve/job.h"
#include "runtime/serve/pages.h"
#include "runtime/serve/shelf.h"

namespace sreo::serve {
namespace {

// Twice the largest source, for the escapes of JSON.
constexpr size_t mostRequestBytes = size_t{8} << 20U;
// Below those that the system hands out.
constexpr size_t firstOwnPort = 20'000;
constexpr size_t ownPorts = 10'000;
constexpr std::chrono::milliseconds betweenLooks{50};

// One who works on the page names the folder that it is built in.
std::optional<std::string> pageFile(const std::string& name) {
  constexpr size_t mostPageBytes = size_t{64} << 20U;
  std::string why;
  if (const char* folder = std::getenv("SREO_PAGE"))
    return readTextFile(std::string(folder) + "/" + name, mostPageBytes, why);
  for (const EmbeddedFile& file : pageFiles()) {
    if (file.name == name) return std::string(file.text);
  }
  return std::nullopt;
}

// Those that the `-D` values and the MODEL name. Fails for a mistake in these, but the page shows those of the file.
std::vector<std::string> filesOfCommand(const Settings& settings) {
  if (settings.file.empty() && !settings.definitions.empty()) fail(Problem::Usage, {}, "-D needs a FILE");
  std::optional<api::Project> project;
  try {
    if (std::error_code ignored; std::filesystem::is_regular_file(settings.file, ignored))
      project = api::Project::load(settings.file);
  } catch (const api::Failure&) {
    project.reset();
  }
  if (!project) return {};
  for (const std::string& definition : settings.definitions) project = project->with(definition);
  return project->inputs({settings.model});
}

class Workbench {
 public:
  explicit Workbench(const Settings& settings)
      : settings_(settings), shelf_(settings.file, filesOfCommand(settings)), pages_(shelf_.guard()) {}

  void run(llvm::function_ref<void(const std::string&)> listening, const std::atomic<bool>& stop) {
    HttpServer server([this](Exchange& exchange) { handle(exchange); });
    // A browser keeps unsaved text by address, so a file gets the same port each time if it can.
    auto usual = static_cast<uint16_t>(firstOwnPort + llvm::xxHash64(shelf_.keyOf(shelf_.file())) % ownPorts);
    std::optional<uint16_t> port = server.listen(settings_.port.value_or(usual));
    if (!port && !settings_.port) port = server.listen(0);
    if (!port)
      fail(Problem::Usage, {}, fmt::format("cannot listen on port {} of 127.0.0.1", settings_.port.value_or(usual)));
    access_.open(*port);
    listening(access_.address());
    while (!stop) std::this_thread::sleep_for(betweenLooks);
    pages_.close();
  }

 private:
  void handle(Exchange& exchange) {
    auto refuse = [&](HttpStatus status, const std::string& why) {
      if (!exchange.answered()) return answer(exchange, {{"error", why}}, status);
      exchange.stream(textOf(failureEvent(api::Failure(api::Failure::Cause::NoAnswer, why), "")));
    };
    try {
      std::string path = access_.admit(exchange);
      path.starts_with("api/") ? dispatch(path.substr(4), exchange)
                               : sendPage(path.empty() ? "index.html" : path, exchange);
    } catch (const Refusal& refusal) {
      refuse(refusal.status, refusal.what());
    } catch (const lsp::ProtocolError& error) {
      refuse(HttpStatus::BadRequest, error.what());
    } catch (const Event::exception& error) {
      refuse(HttpStatus::BadRequest, error.what());
    } catch (const api::Failure& failure) {
      refuse(HttpStatus::BadRequest, failure.brief());
    } catch (const InputError& error) {
      refuse(HttpStatus::BadRequest, error.what());
    } catch (const std::exception& error) {
      refuse(HttpStatus::Internal, error.what());
    }
  }

  static void answer(Exchange& exchange, const Event& body, HttpStatus status = HttpStatus::Ok) {
    exchange.reply(status, "application/json", textOf(body));
  }

  static void sendPage(const std::string& name, Exchange& exchange) {
    const std::map<std::string, std::string_view> types{
        {"index.html", "text/html"}, {"page.js", "text/javascript"}, {"page.css", "text/css"}};
    std::optional<std::string> text = types.contains(name) ? pageFile(name) : std::nullopt;
    if (!text) throw Refusal(HttpStatus::NotFound, "there is nothing at this address");
    if (exchange.method() != "GET") throw Refusal(HttpStatus::WrongMethod, "this address takes GET");
    exchange.reply(HttpStatus::Ok, types.at(name), *text);
  }

  void dispatch(const std::string& name, Exchange& exchange) {
    const std::map<std::string, void (Job::*)()> jobs{
        {"evaluate", &Job::evaluate}, {"curve", &Job::curve}, {"latency", &Job::latency}, {"walk", &Job::walk}};
    if (exchange.method() != "POST") throw Refusal(HttpStatus::WrongMethod, "this address takes POST");
    // A form on another page cannot send this type.
    if (llvm::StringRef(exchange.header("Content-Type").value_or("")).split(';').first.trim().lower() !=
        "application/json")
      throw Refusal(HttpStatus::WrongType, "a request must be application/json");
    const Event request = lsp::parseMessage(exchange.body(mostRequestBytes));
    if (name == "home") return answer(exchange, home());
    if (name == "open") return answer(exchange, open(nameIn(request)));
    if (name == "save") return save(request, exchange);
    if (name == "lsp") return answer(exchange, converse(request));
    if (!jobs.contains(name)) throw Refusal(HttpStatus::NotFound, "there is nothing at this address");
    work(name, jobs.at(name), request, exchange);
  }

  [[nodiscard]] std::string nameIn(const Event& request) const {
    auto name = request.at("name").get<std::string>();
    if (!shelf_.holds(name)) throw Refusal(HttpStatus::NotFound, "the workbench was not started on that file");
    return name;
  }

  [[nodiscard]] Event home() const {
    Event examples = Event::array();
    for (const Shelf::Example& example : shelf_.examples())
      examples.push_back({{"name", example.name}, {"summary", example.summary}});
    return {{"version", version()},
            {"file", shelf_.file().empty() ? Event() : Event(shelf_.file())},
            {"examples", examples}};
  }

  [[nodiscard]] Event open(const std::string& name) const {
    Shelf::OnDisk now = Shelf::read(name);
    return {{"name", name},
            {"key", shelf_.keyOf(name)},
            {"uri", lsp::fileUri(std::filesystem::absolute(name).string())},
            {"text", now.text.value_or("")},
            {"revision", now.revision},
            {"writable", !shelf_.file().empty()},
            {"model", settings_.model}};
  }

  void save(const Event& request, Exchange& exchange) {
    std::string name = nameIn(request);
    if (shelf_.file().empty()) throw Refusal(HttpStatus::Forbidden, "an example cannot be saved");
    if (auto revision = shelf_.save(request.at("text").get<std::string>(), request.at("revision").get<std::string>()))
      return answer(exchange, {{"revision", *revision}});
    Shelf::OnDisk now = Shelf::read(name);
    answer(exchange,
           {{"error", "the file has changed on disk"},
            {"text", now.text ? Event(*now.text) : Event()},
            {"revision", now.revision}},
           HttpStatus::Conflict);
  }

  Event converse(const Event& request) {
    std::vector<std::string> messages;
    bool afresh = false;
    for (const Event& message : request.at("messages").get_ref<const Event::array_t&>()) {
      afresh |= message.contains("method") && message["method"] == "initialize";
      messages.push_back(textOf(message));
    }
    auto said = pages_.converse(request.at("page").get<std::string>(), messages, afresh);
    if (!said) throw Refusal(HttpStatus::Gone, "this page has no language server; send 'initialize'");
    Event answers = Event::array();
    for (const std::string& message : *said) answers.push_back(Event::parse(message));
    return {{"messages", answers}};
  }

  void work(const std::string& kind, void (Job::*task)(), const Event& request, Exchange& exchange) {
    std::string name = nameIn(request);
    std::shared_ptr<std::atomic<bool>> cancelled = pages_.supersede(request.at("page").get<std::string>(), kind);
    auto send = [&](const Event& event) { return exchange.stream(textOf(event)); };
    Job job(request, settings_, send, *cancelled);
    try {
      job.load({.guard = shelf_.guard()});
      (job.*task)();
    } catch (const api::Failure& failure) {
      send(failureEvent(failure, name));
    }
  }

  const Settings& settings_;
  Access access_;
  Shelf shelf_;
  Pages pages_;
};

}  // namespace

void runWorkbench(const Settings& settings, llvm::function_ref<void(const std::string&)> listening,
                  const std::atomic<bool>& stop) {
  if (!pageFile("index.html")) {
    fail(Diagnostic(Problem::Usage, {}, "this sreo was built without the workbench's page, which needs Node.js and npm")
             .note({}, "install them and build again; in a clone, './dev run serve' does both"));
  }
  Workbench(settings).run(listening, stop);
}

}  // namespace sreo::serve
