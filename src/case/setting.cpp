#include "case/setting.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/error.hpp"
#include "base/words.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

constexpr double max_bytes = 1e18;

/// The shell removes quotes, after which `--set key=["a", "b"]` is no longer TOML.
bool is_unquoted_list(const Value& value) {
  return value.kind == Value::Kind::string && value.text.starts_with('[');
}

}  // namespace

void Setting::reject(std::string_view cause) const {
  fail(ErrorKind::bad_input, "{}: {}", origin(), cause);
}

std::vector<Setting> Setting::items() const {
  if (is_unquoted_list(*value_)) {
    reject(fmt::format(R"({} is not a TOML list; quote each word or expression in it, as in )"
                       R"(["a", "b"], and in a shell put '...' around the whole)",
                       in_quotes(value_->text)));
  }
  if (value_->kind != Value::Kind::list) return {*this};
  std::vector<Setting> fields;
  for (const Value& item : value_->items) fields.push_back({key_, item});
  return fields;
}

std::vector<Setting> Setting::components(int dimension) const {
  std::vector<Setting> fields = items();
  if (std::ssize(fields) != dimension) {
    reject(fmt::format(
        "expected a list of {}, one for each count in mesh.cells, but found {}{}", dimension,
        fields.size(),
        std::ssize(fields) > dimension ? "; write decimals with a point, not a comma" : ""));
  }
  return fields;
}

Setting::Fields Setting::fields(const std::string& main) const {
  if (value_->kind != Value::Kind::table) return {{main, *this}};
  Fields found;
  for (std::size_t i = 0; i < value_->items.size(); ++i)
    found.emplace(value_->names[i],
                  Setting(key_ + "." + dotted({value_->names[i]}), value_->items[i]));
  return found;
}

Setting::Fields Setting::fields_among(const std::vector<std::string>& known,
                                      const std::string& owner) const {
  Fields found = fields(known.front());
  for (const auto& [name, field] : found) {
    if (std::ranges::count(known, name) > 0) continue;
    field.reject(
        "unknown key" +
        suggestion(name, known, fmt::format("; {} has {}", owner, fmt::join(known, ", "))));
  }
  return found;
}

Formula Setting::formula() const {
  if (value_->kind != Value::Kind::number && value_->kind != Value::Kind::string) {
    reject(fmt::format("expected a number, or an expression in quotes{}",
                       value_->kind == Value::Kind::list ? ", but found a list" : ""));
  }
  if (!std::isfinite(value_->number)) reject("must be finite, but is " + value_->text);
  return {origin(), value_->text};
}

std::optional<std::string> Setting::text() const {
  return value_->kind == Value::Kind::string ? std::optional(value_->text) : std::nullopt;
}

std::string Setting::choice(const std::vector<std::string>& choices) const {
  const std::string& word = value_->text;
  if (std::find(choices.begin(), choices.end(), word) != choices.end()) return word;
  reject(fmt::format("expected one of \"{}\"{}{}", fmt::join(choices, "\", \""),
                     word.empty() ? "" : ", but found " + in_quotes(word),
                     suggestion(word, choices)));
}

std::filesystem::path Setting::path() const {
  const std::string& text = value_->text;
  if (value_->kind != Value::Kind::string || text.empty() || text.find('\0') != std::string::npos) {
    reject("expected the path of a file or folder, in quotes");
  }
  return text;
}

std::optional<double> Setting::infinity() const {
  return std::isinf(value_->number) ? std::optional(value_->number) : std::nullopt;
}

double Setting::bytes() const {
  static const std::map<std::string, double> units = {
      {"", 1},      {"b", 1},        {"kb", 1e3},     {"mb", 1e6},     {"gb", 1e9},
      {"tb", 1e12}, {"kib", 0x1p10}, {"mib", 0x1p20}, {"gib", 0x1p30}, {"tib", 0x1p40}};
  std::string text = in_lower_case(value_->text);
  text.erase(0, text.find_first_not_of(' '));
  double amount = 0;
  std::string unit = std::from_chars(text.data(), text.data() + text.size(), amount).ptr;
  std::erase(unit, ' ');
  const auto found = units.find(unit);
  const double size = found == units.end() ? 0 : amount * found->second;
  if (size >= 1 && size <= max_bytes) return size;
  reject(fmt::format(
      R"(expected a size such as "1.5 GB" or "512 MiB", or a number of bytes up to {}, but found {})",
      max_bytes, in_quotes(value_->text)));
}

}  // namespace igrad
