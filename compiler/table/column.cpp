#include "compiler/table/column.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/ConvertUTF.h>
#include <llvm/Support/Unicode.h>
#include <spdlog/fmt/fmt.h>

#include "compiler/diagnostics/diagnostic.h"
#include "compiler/diagnostics/limits.h"
#include "compiler/table/numbers.h"

namespace sreo {
namespace {

// The header is looked for among this many lines with text, and this many bytes; titles are far shorter.
constexpr size_t mostTitleLines = 100;
constexpr size_t mostTitleBytes = size_t{1} << 20U;

// A comma comes last, as it may also stand in a title or a number.
constexpr std::array<char, 3> delimiters{'\t', ';', ','};

/// Where the values are.
struct Heading {
  Records rows;
  char delimiter;
  std::string name = {};
  size_t column = 0;
  size_t width = 1;
};

// The same for names that differ only in case and in the blanks between their words.
std::u32string folded(llvm::StringRef name) {
  std::u32string codes;
  const auto* at = reinterpret_cast<const llvm::UTF8*>(name.begin());
  const auto* end = at + name.size();
  while (at < end) {
    llvm::UTF32 code = *at;
    if (llvm::convertUTF8Sequence(&at, end, &code, llvm::strictConversion) != llvm::conversionOK) ++at;
    if (code <= ' ' || code == U'\u00A0' || code == U'\u202F') code = ' ';
    if (code == ' ' && codes.ends_with(U' ')) continue;
    codes += static_cast<char32_t>(llvm::sys::unicode::foldCharSimple(static_cast<int>(code)));
  }
  return codes;
}

// The cells of a row that have this name: those that have it exactly, or else in another case.
std::vector<size_t> cellsNamed(const Records& row, llvm::StringRef name) {
  std::vector<size_t> exact;
  std::vector<size_t> alike;
  std::u32string wanted = folded(name);
  for (size_t i = 0; i < row.cells().size(); ++i) {
    if (row.cells()[i].text == name) exact.push_back(i);
    if (folded(row.cells()[i].text) == wanted) alike.push_back(i);
  }
  return exact.empty() ? alike : exact;
}

// Whether a cell is a word, and not a number, a spoilt one, or a way to say that there is none.
bool isTitle(llvm::StringRef text) {
  auto isLetter = [](char c) { return llvm::isAlpha(c) || !llvm::isASCII(c); };
  constexpr auto absent =
      std::to_array<llvm::StringRef>({"na", "n/a", "#n/a", "nan", "null", "none", "inf", "infinity"});
  llvm::StringRef start = text.ltrim("+-.,<>~ ");
  start.consume_front("\u2212");
  // A spreadsheet's errors, such as #DIV/0!, and the digits of full width.
  if (start.take_front(1) == "#" && (start.back() == '!' || start.back() == '?')) return false;
  if (start >= "\uFF10" && start < "\uFF1A") return false;
  return std::ranges::any_of(start, isLetter) && !llvm::isDigit(start.front()) &&
         !llvm::is_contained(absent, start.lower());
}

// Whether a cell says that its row sums up the others.
bool namesSummary(TableCell cell) {
  constexpr auto words =
      std::to_array<llvm::StringRef>({"total", "totals", "grand total", "sum", "average", "mean", "median"});
  return llvm::is_contained(words, cell.text.rtrim(':').lower());
}

class ColumnReader {
 public:
  explicit ColumnReader(llvm::StringRef text) : text_(text), tried_(delimiters.begin(), delimiters.end()) {
    // Excel's own way to say it.
    auto [first, rest] = text.split('\n');
    first = first.trim("\" ");
    if (first.size() == 5 && first.take_front(4).lower() == "sep=") {
      text_ = rest;
      firstLine_ = 2;
      tried_ = {first.back()};
    }
  }

  // The first row with that name in it, by the delimiter that gives it the most cells.
  [[nodiscard]] Heading named(llvm::StringRef name) const {
    std::optional<Heading> best;
    for (char delimiter : withUndivided()) {
      std::optional<Heading> found = lookFor(name, delimiter);
      if (found && (!best || found->width > best->width)) best = std::move(found);
    }
    if (!best) throw TableError(0, "no column is named " + quotedCell(name) + columnsThere());
    if (cellsNamed(best->rows, name).size() > 1)
      throw TableError(best->rows.line(), "several columns are named " + quotedCell(name));
    return *best;
  }

  // The only column starts at the first row that is no title.
  [[nodiscard]] Heading only() const {
    for (char delimiter : tried_) {
      Heading heading = skipTitles(delimiter);
      Records first = heading.rows;
      // With no header to say otherwise, a comma between digits is part of the number.
      if (!first.next() || first.width() == 1 || (delimiter == ',' && heading.width != first.width())) continue;
      auto filled = std::ranges::count_if(first.cells(), [](TableCell cell) { return !cell.text.empty(); });
      if (filled > 1) throw TableError(0, "there are several columns, so name one" + columnsThere());
      heading.column = first.cells().size() - 1;
      heading.width = first.cells().size();
      return heading;
    }
    return skipTitles(Records::undivided);
  }

 private:
  [[nodiscard]] Records rowsBy(char delimiter) const { return {text_, delimiter, firstLine_}; }

  [[nodiscard]] std::vector<char> withUndivided() const {
    std::vector<char> all{Records::undivided};
    all.insert(all.end(), tried_.begin(), tried_.end());
    return all;
  }

  // Visits the first rows while `goOn` says so. By a wrong delimiter a quote may seem open, which ends the search.
  void scan(char delimiter, llvm::function_ref<bool(const Records&)> goOn) const {
    Records rows = rowsBy(delimiter);
    try {
      for (size_t seen = 0; seen < mostTitleLines && rows.next(); ++seen) {
        if (rows.cells().back().text.end() > text_.begin() + std::min(text_.size(), mostTitleBytes) || !goOn(rows))
          return;
      }
    } catch (const TableError&) {
      return;
    }
  }

  // A title may have the column's name too, so of such rows in a row it is the last.
  [[nodiscard]] std::optional<Heading> lookFor(llvm::StringRef name, char delimiter) const {
    std::optional<Heading> found;
    scan(delimiter, [&](const Records& row) {
      std::vector<size_t> places = cellsNamed(row, name);
      if (!places.empty()) found = {row, delimiter, row.cells()[places[0]].text.str(), places[0], row.width()};
      return !found || !places.empty();
    });
    return found;
  }

  [[nodiscard]] Heading skipTitles(char delimiter) const {
    Heading heading{rowsBy(delimiter), delimiter};
    scan(delimiter, [&](const Records& row) {
      auto first = std::ranges::find_if(row.cells(), [](TableCell cell) { return !cell.text.empty(); });
      if (first == row.cells().end()) return false;
      // One word is a header, not a title, so a word right below it is a bad value.
      if (!heading.name.empty() && heading.name.find(' ') == std::string::npos && row.width() == 1 &&
          row.line() == heading.rows.line() + 1)
        return false;
      bool isText =
          std::all_of(first, row.cells().end(), [](TableCell cell) { return cell.text.empty() || isTitle(cell.text); });
      if (isText) heading = {row, delimiter, first->text.str(), 0, row.width()};
      return isText;
    });
    return heading;
  }

  // For a message: the first of the widest rows of words.
  [[nodiscard]] std::string columnsThere() const {
    std::vector<std::string> names;
    for (char delimiter : tried_) {
      scan(delimiter, [&](const Records& row) {
        std::vector<std::string> words;
        for (TableCell cell : row.cells()) {
          if (isTitle(cell.text)) words.push_back(quotedCell(cell.text));
        }
        if (words.size() > names.size()) names = std::move(words);
        return true;
      });
    }
    return names.empty() ? "; the file has no header" : "; the header has " + listInWords(names);
  }

  llvm::StringRef text_;
  size_t firstLine_ = 1;
  std::vector<char> tried_;
};

void addMoments(Samples& samples) {
  auto count = static_cast<long double>(samples.values.size());
  long double sum = 0;
  for (double value : samples.values) sum += value;
  long double squares = 0;
  for (double value : samples.values) squares += (value - sum / count) * (value - sum / count);
  samples.mean = static_cast<double>(sum / count);
  samples.deviation = static_cast<double>(std::sqrt(squares / count));
}

}  // namespace

Samples readColumn(llvm::StringRef text, const std::optional<std::string>& name) {
  ColumnReader reader(text);
  Heading heading = name ? reader.named(withoutBlanks(*name)) : reader.only();
  NumberColumn numbers(heading.delimiter);
  std::vector<TableCell> last;
  // The first row that has more commas than the header, if only for empty cells; and whether any has not.
  size_t wideLine = 0;
  bool anyFits = false;
  Records& row = heading.rows;
  size_t lastLine = 0;
  while (row.next()) {
    if (heading.width > 1 && row.width() == 1 && row.cells().front().text.empty()) continue;
    anyFits |= row.width() <= heading.width;
    if (wideLine == 0 && heading.delimiter == ',' && row.width() > heading.width && row.cells().size() > 1)
      wideLine = row.line();
    if (row.cells().size() > heading.width) {
      throw TableError(row.line(),
                       fmt::format("this row has {} cells, and the header only {}; a number with a comma in "
                                   "it needs quotes",
                                   row.cells().size(), heading.width));
    }
    if (heading.column >= row.cells().size() || row.cells()[heading.column].text.empty())
      throw TableError(row.line(), "this row has no value under " + quotedCell(heading.name));
    numbers.add(row.cells()[heading.column], row.line());
    last = row.cells();
    lastLine = row.line();
  }
  if (wideLine > 0 && anyFits)
    throw TableError(wideLine, "this row has more commas than the header; a number with a comma in it needs quotes");
  if (auto label = std::ranges::find_if(last, namesSummary); label != last.end())
    throw TableError(lastLine, "the row " + quotedCell(label->text) + " seems to sum up the others; take it out");
  Samples samples{.path = {}, .column = heading.name, .values = numbers.finish()};
  if (samples.values.empty()) throw TableError(0, "there is no value to read");
  addMoments(samples);
  return samples;
}

Samples samplesOf(std::vector<double> values) {
  if (values.empty()) throw TableError(0, "there is no value");
  if (values.size() > limits::measuredValues)
    throw TableError(0, fmt::format("there are more values than the limit of {}", limits::measuredValues));
  for (size_t i = 0; i < values.size(); ++i) {
    if (!(values[i] >= 0 && values[i] <= limits::greatestRate))
      throw TableError(i + 1, fmt::format("a delay lies between 0 and 1e100, and {} does not", values[i]));
  }
  Samples samples{.path = {}, .column = {}, .values = std::move(values)};
  addMoments(samples);
  return samples;
}

}  // namespace sreo
