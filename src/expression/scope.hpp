#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "expression/expression.hpp"
#include "expression/names.hpp"

namespace igrad {

/// Limits on all the expressions of one Scope together, with their definitions written out.
inline constexpr std::int64_t max_expanded_terms = 5'000'000;
inline constexpr std::int64_t max_expanded_nodes = 500'000;

/// What the formula of a given key may depend on.
struct Context {
  bool parameters = true;
  bool space = false;
  bool time = false;
  bool state = false;
  bool observations = false;
  bool surface = false;
  bool integrals = false;
  bool slopes = false;  ///< Whether dx, dy and dz are allowed.
  /// For a property of the gas: the quantity that is allowed beside `rho`, without the rest of the
  /// state.
  std::string_view with_density = {};
  bool mapped_position = true;   ///< Whether `space` includes x, y and z under a map.
  std::string_view reason = {};  ///< Tells the user why other names are not allowed.
};

/// Turns formulas into Expressions.
class Scope {
 public:
  /// Checks the definitions, used or not.
  explicit Scope(Names names);

  /// Until this is called, `h` is refused.
  void set_mesh(int dimension, double cell_width);
  /// From now on x, y and z mean the mapped position, and xi, eta and zeta these expressions.
  void set_mapped(std::vector<Expression> box_coordinates) {
    box_coordinates_ = std::move(box_coordinates);
  }
  /// Add the series in the order of Names::add_series(), before any formula uses them.
  void add_series(std::shared_ptr<const Series> series) { series_.push_back(std::move(series)); }

  /// Says what a quantity such as `mach` means, before any formula that may use it is expanded.
  void set_quantity(const std::string& name, Expression value) {
    quantities_[name] = std::move(value);
  }

  Expression expand(const Formula& formula, const Context& context);

 private:
  class Expansion;

  Names names_;
  std::map<std::string, Expression> quantities_;
  std::vector<std::shared_ptr<const Series>> series_;
  int dimension_ = 3;
  std::optional<double> cell_width_;
  std::vector<Expression> box_coordinates_;  ///< Empty without a map.
  std::int64_t expanded_terms_ = 0;
  std::int64_t expanded_nodes_ = 0;
};

}  // namespace igrad
