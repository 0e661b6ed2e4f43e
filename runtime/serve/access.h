// Who may use the server. Any program of this machine can connect, and any web page can make a browser do so.
#pragma once

#include <atomic>

#include "runtime/serve/http.h"

namespace sreo::serve {

class Access {
 public:
  /// Draws the token.
  Access();

  /// Nobody is admitted until the port is known.
  void open(uint16_t port) { port_ = port; }
  [[nodiscard]] std::string address() const;
  /// The request's path below the token. Throws `Refusal` for a wrong token, Host or Origin.
  [[nodiscard]] std::string admit(const Exchange& exchange) const;

 private:
  std::string token_;
  std::atomic<uint16_t> port_ = 0;
};

}  // namespace sreo::serve
