#include "runtime/serve/http.h"

#include <algorithm>
#include <array>
#include <utility>

#include <civetweb.h>
#include <spdlog/fmt/fmt.h>

namespace sreo::serve {
namespace {

// The page runs no script but ours, is in nobody's frame, and tells nobody its address, which holds the token.
constexpr std::string_view safeHeaders =
    "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "connect-src 'self'; img-src 'self' data: blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n"
    "Cross-Origin-Resource-Policy: same-origin\r\n"
    "Referrer-Policy: same-origin\r\n"
    "X-Content-Type-Options: nosniff\r\n"
    "Cache-Control: no-store\r\n"
    "Connection: close\r\n";

// A browser opens six connections to one address, so this is enough for a few of them.
constexpr const char* threadCount = "24";
constexpr const char* mostHeadBytes = "16384";
constexpr const char* millisecondsToWait = "10000";

// Closing a connection on unread bytes resets it, and the client may then never see the refusal.
void discardBody(mg_connection* connection) {
  constexpr size_t mostDiscarded = size_t{64} << 20U;
  std::array<char, 16384> ignored{};
  size_t discarded = 0;
  while (discarded < mostDiscarded && mg_get_request_info(connection)->content_length > 0) {
    int got = mg_read(connection, ignored.data(), ignored.size());
    if (got <= 0) return;
    discarded += static_cast<size_t>(got);
  }
}

}  // namespace

std::string Exchange::method() const { return mg_get_request_info(connection_)->request_method; }

std::string Exchange::path() const {
  const char* path = mg_get_request_info(connection_)->local_uri;
  return path != nullptr ? path : "";
}

std::optional<std::string> Exchange::header(const char* name) const {
  const char* value = mg_get_header(connection_, name);
  return value != nullptr ? std::optional<std::string>(value) : std::nullopt;
}

std::string Exchange::body(size_t mostBytes) {
  long long length = mg_get_request_info(connection_)->content_length;
  if (length < 0 || header("Transfer-Encoding") || !header("Content-Length"))
    throw Refusal(HttpStatus::LengthRequired, "a request must state its length");
  if (static_cast<size_t>(length) > mostBytes)
    throw Refusal(HttpStatus::TooLarge, fmt::format("a request is limited to {} MiB", mostBytes >> 20U));
  std::string bytes(static_cast<size_t>(length), '\0');
  for (size_t have = 0; have < bytes.size();) {
    int got = mg_read(connection_, &bytes[have], bytes.size() - have);
    if (got <= 0) throw Refusal(HttpStatus::BadRequest, "the request is shorter than it says");
    have += static_cast<size_t>(got);
  }
  return bytes;
}

void Exchange::sendHead(HttpStatus status, std::string_view type, std::string_view framing) {
  int code = static_cast<int>(status);
  std::string head = fmt::format("HTTP/1.1 {} {}\r\nContent-Type: {}; charset=utf-8\r\n{}\r\n{}\r\n", code,
                                 mg_get_response_code_text(connection_, code), type, framing, safeHeaders);
  mg_write(connection_, head.data(), head.size());
  answered_ = true;
}

void Exchange::reply(HttpStatus status, std::string_view type, std::string_view body) {
  sendHead(status, type, fmt::format("Content-Length: {}", body.size()));
  mg_write(connection_, body.data(), body.size());
}

bool Exchange::stream(const std::string& line) {
  if (!std::exchange(streaming_, true)) sendHead(HttpStatus::Ok, "application/x-ndjson", "Transfer-Encoding: chunked");
  std::string chunk = line + "\n";
  return mg_send_chunk(connection_, chunk.data(), static_cast<unsigned>(chunk.size())) > 0;
}

void Exchange::finish() {
  if (streaming_) mg_send_chunk(connection_, "", 0);
  discardBody(connection_);
}

std::optional<uint16_t> HttpServer::listen(uint16_t port) {
  mg_callbacks callbacks{};
  // It takes every request, so that CivetWeb serves nothing by itself.
  callbacks.begin_request = [](mg_connection* connection) {
    Exchange exchange(connection);
    static_cast<HttpServer*>(mg_get_request_info(connection)->user_data)->handler_(exchange);
    exchange.finish();
    return 1;
  };
  callbacks.log_message = [](const mg_connection* /*connection*/, const char* /*message*/) { return 1; };
  std::string address = fmt::format("127.0.0.1:{}", port);
  // clang-format off
  std::array<const char*, 11> settings{
      "listening_ports", address.c_str(),
      "num_threads", threadCount,
      "max_request_size", mostHeadBytes,
      "request_timeout_ms", millisecondsToWait,
      "tcp_nodelay", "1",
      nullptr};
  // clang-format on
  context_ = mg_start(&callbacks, this, settings.data());
  mg_server_port bound{};
  if (context_ == nullptr || mg_get_server_ports(context_, 1, &bound) != 1) return std::nullopt;
  return static_cast<uint16_t>(bound.port);
}

HttpServer::~HttpServer() {
  if (context_ != nullptr) mg_stop(context_);
}

}  // namespace sreo::serve
