#include "case/reader.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/parameter_arrays.hpp"
#include "case/gas/gas_keys.hpp"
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

bool is_array(const Entry& entry) { return entry.value.kind == Value::Kind::list; }

int array_length(const Entry& entry) {
  const std::vector<Value>& items = entry.value.items;
  if (items.empty()) Setting(entry).reject("an array cannot be empty; write it as in [0, 0.5, 1]");
  if (std::ranges::count(items, Value::Kind::list, &Value::kind) > 0)
    Setting(entry).reject(
        "an array cannot hold lists; write one list of numbers, or several arrays");
  return static_cast<int>(items.size());
}

}  // namespace

Reader::Reader(const Document& document, Case& target)
    : document_(document), case_(target), scope_(read_names()) {
  for (const Entry* entry : entries({"parameters"})) {
    ArrayEntry next{entry->path.back()};
    for (const Setting& item : Setting(*entry).items()) {
      case_.parameter_values.push_back(expression(item, parameter_context).value({}));
      case_.parameter_names.push_back(is_array(*entry) ? next.name() : next.array);
      used_.push_back(false);
      ++next.index;
    }
  }
}

Names Reader::read_names() const {
  Names names;
  for (const Entry* entry : entries({"parameters"})) {
    if (is_array(*entry)) {
      names.add_array(entry->path.back(), array_length(*entry), entry->origin());
    } else {
      names.add_parameter(entry->path.back(), entry->origin());
    }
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
  case_.composition = composition_in(document_, names);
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

Setting::Fields Reader::fields_of(const std::string& table) const {
  Setting::Fields fields;
  for (const Entry* entry : entries({table})) fields.emplace(entry->path.back(), Setting(*entry));
  return fields;
}

Expression Reader::expression(const Setting& setting, const Context& context) {
  Expression result = scope_.expand(setting.formula(), context);
  if (case_.steady && result.uses_time())
    setting.reject(
        "it uses the time t, which a steady flow does not have; remove t, or use [time]");
  if (case_.map) result = result.through(case_.map->positions);
  if (const auto value = result.constant()) check_range(setting, *value, {});
  require_covering_series(setting, result, case_);
  // A steady flow does not depend on its first guess.
  if (case_.steady && setting.key().starts_with("initial.")) return result;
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
  const std::vector<std::string>& names = case_.parameter_names;
  std::vector<std::string> used;
  std::vector<ParameterGroup> idle;
  for (const ParameterGroup& group : parameter_groups(names, array_sizes(names))) {
    std::vector<std::string> unused;
    for (std::size_t i = group.first; i < group.first + group.count; ++i) {
      if (!used_[i]) unused.push_back(names[i]);
    }
    if (unused.size() == group.count) {
      idle.push_back(group);
      continue;
    }
    used.push_back(group.name);
    if (unused.empty()) continue;
    case_.warnings.push_back(fmt::format(
        "{}: {} is not used, so it has no effect and its derivative is 0{}",
        case_.where("parameters." + group.name), unused.front(),
        unused.size() > 1 ? fmt::format("; {} entries are unused in all", unused.size()) : ""));
  }
  for (std::size_t i = 0; i < std::min(idle.size(), most_listed); ++i) {
    case_.warnings.push_back(fmt::format(
        "{}: this parameter is not used{}, so it has no effect and its derivative is 0{}",
        case_.where("parameters." + idle[i].name),
        case_.steady ? ", or only in the first guess" : "", suggestion(idle[i].name, used)));
  }
  if (idle.size() > most_listed) {
    case_.warnings.push_back(fmt::format("{}: {} more parameters are not used", case_.file_name,
                                         idle.size() - most_listed));
  }
}

}  // namespace igrad
