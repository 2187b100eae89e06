#include "case/reader.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "case/series/case_series.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

constexpr Context parameter_context = {
    .parameters = false,
    .reason = "a parameter is an independent number; move a derived value to [definitions]"};
constexpr Context independent_context = {
    .parameters = false, .reason = "the key's value stays the same while parameters vary"};
constexpr Context constant_context = {.reason = "the key's value is constant in space and time"};

void check_range(const Setting& setting, double value, const Range& range) {
  if (!std::isfinite(value)) setting.reject(fmt::format("must be finite, but is {}", value));
  if (value < range.above || (value == range.above && !range.includes_above)) {
    setting.reject(fmt::format("must be {} {}, but is {}",
                               range.includes_above ? "at least" : "greater than", range.above,
                               value));
  }
  if (value >= range.below) {
    setting.reject(fmt::format("must be less than {}, but is {}", range.below, value));
  }
}

}  // namespace

Reader::Reader(const Document& document, Case& target)
    : document_(document), case_(target), scope_(read_names()) {
  for (const Entry* entry : entries({"parameters"})) {
    const double value = expression(Setting(*entry), parameter_context).value({});
    case_.parameter_names.push_back(entry->path.back());
    case_.parameter_values.push_back(value);
    used_.push_back(false);
  }
}

Names Reader::read_names() const {
  Names names;
  for (const Entry* entry : entries({"parameters"})) {
    names.add_parameter(entry->path.back(), entry->origin());
  }
  for (const Entry* entry : entries({"definitions"})) {
    names.define(entry->path.back(), Setting(*entry).formula());
  }
  for (const Entry* entry : entries({"data", "series"})) {
    names.add_series(entry->path.back(), entry->origin());
  }
  for (const char* kind : {"terminal", "running", "peak"}) {
    for (const Entry* entry : entries({"objective", kind})) {
      names.add_integral(entry->path.back(), entry->origin());
    }
  }
  return names;
}

std::optional<Setting> Reader::find(const KeyPath& path) const {
  for (const Entry& entry : document_) {
    if (entry.path == path) return Setting(entry);
  }
  return std::nullopt;
}

Setting Reader::require(const KeyPath& path, std::string_view example) const {
  if (const auto setting = find(path)) return *setting;
  fail(ErrorKind::bad_input, "{}: {} is missing; under [{}], add a line such as: {} = {}",
       case_.file_name, dotted(path), path.front(), path.back(), example);
}

std::vector<const Entry*> Reader::entries(const KeyPath& table) const {
  std::vector<const Entry*> found;
  for (const Entry& entry : document_) {
    if (std::equal(table.begin(), table.end(), entry.path.begin(), entry.path.end() - 1)) {
      found.push_back(&entry);
    }
  }
  return found;
}

Expression Reader::expression(const Setting& setting, const Context& context) {
  Expression result = scope_.expand(setting.formula(), context);
  if (const auto value = result.constant()) check_range(setting, *value, {});
  require_covering_series(setting, result, case_);
  for (const int parameter : result.parameters()) {
    if (parameter < std::ssize(used_)) used_[parameter] = true;
  }
  return result;
}

Expression Reader::constant(const Setting& setting, const Range& range) {
  Expression result = expression(setting, constant_context);
  check_range(setting, result.value(case_.parameter_values), range);
  return result;
}

Expression Reader::region(const Setting& setting) {
  Expression result =
      expression(setting, {.space = true, .reason = "a region depends on position only"});
  for (const int parameter : result.parameters())
    case_.fixed_uses.push_back({parameter, setting.key()});
  return result;
}

double Reader::number(const Setting& setting, const Range& range) {
  const Expression result = constant(setting, range);
  for (const int parameter : result.parameters())
    case_.fixed_uses.push_back({parameter, setting.key()});
  return result.value(case_.parameter_values);
}

std::int64_t Reader::count(const Setting& setting, std::int64_t largest, std::int64_t smallest) {
  const double value = number(setting);
  const double whole = std::round(value);
  // The allowance is for rounding, as in "0.3/0.1".
  if (whole < static_cast<double>(smallest) || whole > static_cast<double>(largest) ||
      std::abs(value - whole) > 1e-14 * whole) {
    setting.reject(
        fmt::format("must be a whole number from {} to {}, but is {}", smallest, largest, value));
  }
  return static_cast<std::int64_t>(whole);
}

double Reader::fixed_number(const Setting& setting, const Range& range) {
  const double value = expression(setting, independent_context).value({});
  check_range(setting, value, range);
  return value;
}

double Reader::limit(const Setting& setting) {
  const std::optional<double> infinity = setting.infinity();
  return infinity ? *infinity : fixed_number(setting, {});
}

void Reader::warn_of_unused_parameters() {
  constexpr std::size_t most_listed = 20;
  std::vector<std::string> used;
  std::vector<std::string> unused;
  for (std::size_t i = 0; i < used_.size(); ++i) {
    (used_[i] ? used : unused).push_back(case_.parameter_names[i]);
  }
  for (std::size_t i = 0; i < std::min(unused.size(), most_listed); ++i) {
    case_.warnings.push_back(
        fmt::format("{}: this parameter is not used, so it has no effect and its derivative is 0{}",
                    case_.where("parameters." + unused[i]), suggestion(unused[i], used)));
  }
  if (unused.size() > most_listed) {
    case_.warnings.push_back(fmt::format("{}: {} more parameters are not used", case_.file_name,
                                         unused.size() - most_listed));
  }
}

}  // namespace igrad
