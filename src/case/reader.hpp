#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string_view>
#include <vector>

#include "case/case.hpp"
#include "case/setting.hpp"
#include "expression/scope.hpp"

namespace igrad {

/// The values that a number may take, apart from being finite.
struct Range {
  double above = -std::numeric_limits<double>::infinity();
  double below = std::numeric_limits<double>::infinity();
  bool includes_above = false;
};

inline constexpr Range positive = {.above = 0};
inline constexpr Range not_negative = {.above = 0, .includes_above = true};
inline constexpr std::int64_t max_steps = 1'000'000'000;

/// Finds a document's keys and reads their values as expressions of the case's names.
class Reader {
 public:
  /// Reads the parameters and definitions. Records the parameters and the composition in `target`,
  /// and later each use of a parameter in a key that has no derivative.
  Reader(const Document& document, Case& target);

  [[nodiscard]] std::optional<Setting> find(const KeyPath& path) const;
  /// The example is shown if the key is missing.
  [[nodiscard]] Setting require(const KeyPath& path, std::string_view example) const;
  /// The entries of a table whose keys the user names.
  [[nodiscard]] std::vector<const Entry*> entries(const KeyPath& table) const;

  /// The keys of a table, by name.
  [[nodiscard]] Setting::Fields fields_of(const std::string& table) const;

  Expression expression(const Setting& setting, const Context& context);
  /// A value that is constant in space and time, and is differentiated by the parameters.
  Expression constant(const Setting& setting, const Range& range);
  /// An expression of position that is not differentiated.
  Expression region(const Setting& setting);
  /// A number that may use the parameters, but is not differentiated.
  double number(const Setting& setting, const Range& range = {});
  std::int64_t count(const Setting& setting, std::int64_t largest, std::int64_t smallest = 1);
  /// A finite number that may not depend on the parameters.
  double fixed_number(const Setting& setting, const Range& range);
  /// A number that may be infinite, and may not depend on the parameters.
  double limit(const Setting& setting);

  /// These leave the target as it is if the case lacks the key.
  void read_number(const KeyPath& path, const Range& range, auto& target) {
    if (const auto setting = find(path)) target = number(*setting, range);
  }
  void read_count(const KeyPath& path, auto& target) {
    if (const auto setting = find(path)) target = count(*setting, max_steps);
  }

  void set_mesh(int dimension, double cell_width) { scope_.set_mesh(dimension, cell_width); }
  void set_mapped(std::vector<Expression> box_coordinates) {
    scope_.set_mapped(std::move(box_coordinates));
  }
  void add_series(std::shared_ptr<const Series> series) { scope_.add_series(std::move(series)); }
  void set_quantity(const std::string& name, Expression value) {
    scope_.set_quantity(name, std::move(value));
  }
  void warn_of_unused_parameters();

 private:
  [[nodiscard]] Names read_names() const;

  const Document& document_;
  Case& case_;
  Scope scope_;
  std::vector<bool> used_;
};

}  // namespace igrad
