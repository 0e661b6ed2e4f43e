// The few elements that our HTML is made of. Whatever they are given as text stays text.
#pragma once

#include "runtime/present/result_text.h"

namespace sreo::html {

/// Safe between tags, and within double quotes.
std::string escaped(std::string_view text);
/// `inner` is HTML already.
std::string element(std::string_view tag, std::string_view inner, std::string_view cssClass = {});
std::string textElement(std::string_view tag, std::string_view text, std::string_view cssClass = {});
/// The first cell of each row heads it.
std::string table(const TextTable& rows);
/// An SVG as an image, in which no script can run and no id can clash.
std::string picture(std::string_view svg, std::string_view description);

}  // namespace sreo::html
