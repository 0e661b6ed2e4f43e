// HTTP on the loopback address, by CivetWeb. Each request has a connection and a thread to itself.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

struct mg_connection;
struct mg_context;

namespace sreo::serve {

enum class HttpStatus : uint16_t {
  Ok = 200,
  BadRequest = 400,
  Forbidden = 403,
  NotFound = 404,
  WrongMethod = 405,
  Conflict = 409,
  Gone = 410,
  LengthRequired = 411,
  TooLarge = 413,
  WrongType = 415,
  Internal = 500,
};

/// A request that will not be served.
class Refusal : public std::runtime_error {
 public:
  Refusal(HttpStatus status, const std::string& why) : std::runtime_error(why), status(status) {}
  HttpStatus status;
};

/// A request, and the way to answer it: by one `reply`, or by any number of `stream`s.
class Exchange {
 public:
  explicit Exchange(mg_connection* connection) : connection_(connection) {}

  [[nodiscard]] std::string method() const;
  [[nodiscard]] std::string path() const;
  [[nodiscard]] std::optional<std::string> header(const char* name) const;
  /// Throws `Refusal`, before it keeps a byte, if the body may be longer than `mostBytes`.
  std::string body(size_t mostBytes);

  void reply(HttpStatus status, std::string_view type, std::string_view body);
  /// Sends a line at once. False if nobody listens any more.
  bool stream(const std::string& line);
  [[nodiscard]] bool answered() const { return answered_; }
  /// Ends a stream.
  void finish();

 private:
  void sendHead(HttpStatus status, std::string_view type, std::string_view framing);

  mg_connection* connection_;
  bool answered_ = false;
  bool streaming_ = false;
};

class HttpServer {
 public:
  /// It must not throw.
  using Handler = std::function<void(Exchange&)>;

  explicit HttpServer(Handler handler) : handler_(std::move(handler)) {}
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  /// Waits for the requests that are being answered.
  ~HttpServer();

  /// Starts on a port, or with 0 on any, and says which. None if that is taken.
  std::optional<uint16_t> listen(uint16_t port);

 private:
  Handler handler_;
  mg_context* context_ = nullptr;
};

}  // namespace sreo::serve
