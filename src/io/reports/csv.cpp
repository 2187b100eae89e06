#include "io/reports/csv.hpp"

#include <fmt/format.h>

#include <iterator>
#include <string_view>

#include "base/build_config.hpp"

namespace igrad {
namespace {

constexpr int version_number = [] {
  int number = 0;
  int part = 0;
  for (const char character : std::string_view(version)) {
    if (character == '.') number = 100 * (number + part);
    part = character == '.' ? 0 : 10 * part + (character - '0');
  }
  return number + part;
}();

std::string csv_text(const std::string& text) {
  if (text.find_first_of(",\"\r\n") == std::string::npos) return text;
  std::string result = "\"";
  for (const char character : text) result.append(character == '"' ? 2 : 1, character);
  return result + '"';
}

}  // namespace

std::string csv_header(std::span<const std::string> columns, bool with_version) {
  std::string header;
  for (const std::string& column : columns) header += csv_text(column) + ',';
  if (with_version) return header + "version\n";
  header.back() = '\n';
  return header;
}

void append_csv_row(std::string& text, std::span<const double> values, bool with_version) {
  for (const double value : values) fmt::format_to(std::back_inserter(text), "{},", value);
  if (with_version) fmt::format_to(std::back_inserter(text), "{},", version_number);
  text.back() = '\n';
}

}  // namespace igrad
