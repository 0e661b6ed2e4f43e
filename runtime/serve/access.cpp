#include "runtime/serve/access.h"

#include <array>

#include <llvm/ADT/StringExtras.h>
#include <spdlog/fmt/fmt.h>
#include <unistd.h>

#include "compiler/diagnostics/diagnostic.h"

namespace sreo::serve {
namespace {

constexpr size_t tokenBytes = 16;
constexpr uint16_t portOfHttp = 80;

// Its time does not tell how much of a guess was right.
bool sameSecret(std::string_view guess, std::string_view secret) {
  if (guess.size() != secret.size()) return false;
  unsigned difference = 0;
  for (size_t i = 0; i < secret.size(); ++i) difference |= static_cast<unsigned char>(guess[i] ^ secret[i]);
  return difference == 0;
}

}  // namespace

Access::Access() {
  std::array<uint8_t, tokenBytes> bytes{};
  if (getentropy(bytes.data(), bytes.size()) != 0) fail(Problem::Usage, {}, "the system gives no random numbers");
  token_ = llvm::toHex(bytes, true);
}

std::string Access::address() const { return fmt::format("http://127.0.0.1:{}/{}/", port_.load(), token_); }

std::string Access::admit(const Exchange& exchange) const {
  // Another name that leads here is that of a page which has changed its own address.
  std::string host = exchange.header("Host").value_or("");
  std::string suffix = port_ == portOfHttp ? "" : fmt::format(":{}", port_.load());
  if (host != "127.0.0.1" + suffix && host != "localhost" + suffix)
    throw Refusal(HttpStatus::Forbidden, "the Host is not this server");
  if (std::optional<std::string> origin = exchange.header("Origin"); origin && *origin != "http://" + host)
    throw Refusal(HttpStatus::Forbidden, "the request comes from another page");
  std::string path = exchange.path();
  std::string prefix = "/" + token_ + "/";
  if (!sameSecret(path.substr(0, prefix.size()), prefix))
    throw Refusal(HttpStatus::Forbidden, "the token is wrong; open the whole address that sreo serve printed");
  return path.substr(prefix.size());
}

}  // namespace sreo::serve
