#include "runtime/present/html.h"

#include <llvm/Support/Base64.h>
#include <spdlog/fmt/fmt.h>

#include "compiler/diagnostics/decode.h"

namespace sreo::html {

std::string escaped(std::string_view text) {
  std::string out;
  for (char c : isUtf8(text) ? std::string(text) : decodeText(text)) {
    switch (c) {
      case '&': out += "&amp;"; break;
      case '<': out += "&lt;"; break;
      case '>': out += "&gt;"; break;
      case '"': out += "&quot;"; break;
      default: out += static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\t' ? ' ' : c;
    }
  }
  return out;
}

std::string element(std::string_view tag, std::string_view inner, std::string_view cssClass) {
  return fmt::format("<{0}{1}>{2}</{0}>", tag, cssClass.empty() ? "" : fmt::format(" class=\"{}\"", cssClass), inner);
}

std::string textElement(std::string_view tag, std::string_view text, std::string_view cssClass) {
  return element(tag, escaped(text), cssClass);
}

std::string table(const TextTable& rows) {
  std::string head;
  for (const std::string& heading : rows.front()) head += textElement("th", heading);
  std::string body;
  for (size_t row = 1; row < rows.size(); ++row) {
    std::string cells;
    for (size_t i = 0; i < std::max(rows[row].size(), rows.front().size()); ++i)
      cells += textElement(i == 0 ? "th" : "td", i < rows[row].size() ? rows[row][i] : "");
    body += element("tr", cells) + "\n";
  }
  return element("table", element("thead", element("tr", head)) + "\n" + element("tbody", body)) + "\n";
}

std::string picture(std::string_view svg, std::string_view description) {
  return fmt::format("<figure><img alt=\"{}\" src=\"data:image/svg+xml;base64,{}\"></figure>\n", escaped(description),
                     llvm::encodeBase64(svg));
}

}  // namespace sreo::html
