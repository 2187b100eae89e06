#include "problem/initial/initial_lattice.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "dg/kernels/shape.hpp"
#include "state/statistics.hpp"

namespace igrad {

InitialLattice::InitialLattice(const Case& setup, const Space& space,
                               const std::vector<Expression>& plain)
    : setup_(setup),
      is_plain_(!plain.empty()),
      dimension_(space.dimension()),
      parts_(InitialCells::lattice_parts(space)),
      gas_{coefficients_of(setup).gas},
      centres_(setup, space, InitialCells::Sampling::lattice, plain),
      of_parts_(static_cast<std::size_t>(component_count(dimension_)) * power(parts_, dimension_)),
      cuts_(is_plain_ ? plain : setup.initial, setup.box, setup.parameter_values),
      program_(cuts_.expressions()) {
  for (int axis = 0; axis < dimension_; ++axis) points_.variables[axis] = &position_[axis];
}

void InitialLattice::find_cut_parts(const Quadrant& place) {
  LatticeBox cell;
  for (int axis = 0; axis < dimension_; ++axis) {
    cell.index[axis] = place.index[axis];
    cell.count[axis] = cells_along(place, setup_.box, axis);
  }
  const std::vector<int> in_cell = cuts_.jumps_in(cell);
  cut_parts_.clear();
  for (int number = 0; !in_cell.empty() && number < power(parts_, dimension_); ++number) {
    LatticeBox box = cell;
    for (int axis = 0, rest = number; axis < dimension_; ++axis, rest /= parts_) {
      box.index[axis] = cell.index[axis] * parts_ + rest % parts_;
      box.count[axis] *= parts_;
    }
    std::vector<int> jumps = cuts_.jumps_in(box, in_cell);
    if (!jumps.empty()) cut_parts_.push_back({number, box, std::move(jumps)});
  }
}

void InitialLattice::for_each_corner(int part, const auto& visit) const {
  const int points = power(parts_ + 1, dimension_);
  const std::array<int, 3> index = {part % parts_, part / parts_ % parts_, part / parts_ / parts_};
  for (int corner = 0; corner < 1 << dimension_; ++corner) {
    int point = 0;
    double inverse_mass = 1;
    for (int axis = dimension_ - 1; axis >= 0; --axis) {
      const int along = index[axis] + (corner >> axis) % 2;
      point = point * (parts_ + 1) + along;
      if (along == 0 || along == parts_) inverse_mass *= 2;
    }
    for (int c = 0; c < component_count(dimension_); ++c)
      visit(c * points + point, c, corner, inverse_mass);
  }
}

void InitialLattice::deposit_parts(std::span<double> result) const {
  std::ranges::fill(result, 0.0);
  const int count = power(parts_, dimension_);
  auto next_cut = cut_parts_.begin();
  for (int part = 0; part < count; ++part) {
    if (next_cut != cut_parts_.end() && next_cut->number == part) {
      ++next_cut;
      continue;
    }
    for_each_corner(part, [&](int entry, int c, int /*corner*/, double inverse_mass) {
      result[entry] += inverse_mass / (1 << dimension_) * of_parts_[c * count + part];
    });
  }
}

std::array<double*, 5> InitialLattice::rows_of(State& padded) const {
  std::array<double*, 5> rows = {};
  for (int c = 0; c < component_count(dimension_); ++c)
    rows[c] = &padded[padded_component(c, dimension_)];
  return rows;
}

InitialLattice::State InitialLattice::evaluate(const Cuts::Portion& portion) {
  const double volume = std::transform_reduce(portion.shares.begin(), portion.shares.end(), 0.0,
                                              std::plus(), [](auto share) { return share.value; });
  // A formula need not hold beyond its jump, as sqrt(R^2 - r^2) does not.
  const std::array<std::pair<Point, std::span<const double>>, 3> choices = {
      {{portion.centre, portion.parameters},
       {portion.inside, portion.parameters},
       {portion.centre, cuts_.free_parameters()}}};
  for (const auto& choice : choices) {
    std::tie(position_, points_.parameters) = choice;
    State primitives = {};
    const auto rows = rows_of(primitives);
    program_.evaluate(points_, std::span(rows).first(component_count(dimension_)));
    if (is_plain_) return primitives;
    const State q = conserved_from(primitives, gas_);
    // Where x < a and x >= a meet on a face, both or neither hold in portions that cancel.
    const bool is_void = volume == 0 && std::isfinite(std::reduce(q.begin(), q.end()));
    if (is_void || is_admissible(FlowPoint<double, 3>(q, gas_), gas_)) return primitives;
  }
  fail(ErrorKind::bad_input,
       "{}: the initial state is not admissible at {}; density and pressure must be positive and "
       "finite",
       setup_.file_name, describe(position_, dimension_));
}

void InitialLattice::deposit_portions(std::span<const double> direction, std::span<double> result) {
  for (const CutPart& part : cut_parts_) {
    cuts_.divide(part.box, part.jumps, direction, [&](const Cuts::Portion& portion) {
      const State q = converted(evaluate(portion), gas_);
      for_each_corner(part.number, [&](int entry, int c, int corner, double inverse_mass) {
        const auto [value, derivative] = portion.shares[corner];
        result[entry] += inverse_mass * (direction.empty() ? value : derivative) *
                         q[padded_component(c, dimension_)];
      });
    });
  }
}

void InitialLattice::values(const Quadrant& place, std::span<double> result) {
  find_cut_parts(place);
  centres_.values(place, of_parts_);
  deposit_parts(result);
  deposit_portions({}, result);
}

void InitialLattice::tangents(const Quadrant& place, const ParameterVector& direction,
                              std::span<double> result) {
  find_cut_parts(place);
  centres_.tangents(place, direction, of_parts_);
  deposit_parts(result);
  Gas<Dual<double>> gas = {};
  for (int i = 0; i < GasLaw::parameter_count; ++i)
    gas.parameters[i] = {gas_.parameters[i], direction.coefficients.gas[i]};
  for (const CutPart& part : cut_parts_) {
    cuts_.divide(part.box, part.jumps, direction.parameters, [&](const Cuts::Portion& portion) {
      const State primitives = evaluate(portion);
      State changes = {};
      const auto rows = rows_of(changes);
      program_.push_forward(points_, direction.parameters, {},
                            std::span(rows).first(component_count(dimension_)));
      Conserved<Dual<double>, 3> dual;
      for (std::size_t c = 0; c < dual.size(); ++c) dual[c] = {primitives[c], changes[c]};
      const auto q = converted(dual, gas);
      for_each_corner(part.number, [&](int entry, int c, int corner, double inverse_mass) {
        result[entry] +=
            inverse_mass * (portion.shares[corner] * q[padded_component(c, dimension_)]).derivative;
      });
    });
  }
}

void InitialLattice::pull_back(const Quadrant& place, std::span<const double> seeds,
                               ParameterVector& gradient) {
  find_cut_parts(place);
  const int count = power(parts_, dimension_);
  std::ranges::fill(of_parts_, 0.0);
  for (int part = 0; part < count; ++part) {
    for_each_corner(part, [&](int entry, int c, int /*corner*/, double inverse_mass) {
      of_parts_[c * count + part] += inverse_mass / (1 << dimension_) * seeds[entry];
    });
  }
  std::vector<int> jumps;
  for (const CutPart& part : cut_parts_) {
    for (int c = 0; c < component_count(dimension_); ++c) of_parts_[c * count + part.number] = 0;
    jumps.insert(jumps.end(), part.jumps.begin(), part.jumps.end());
    cuts_.divide(part.box, part.jumps, {}, [&](const Cuts::Portion& portion) {
      State by_state = {};
      for_each_corner(part.number, [&](int entry, int c, int corner, double inverse_mass) {
        by_state[padded_component(c, dimension_)] +=
            inverse_mass * portion.shares[corner].value * seeds[entry];
      });
      const State given = evaluate(portion);
      State by_primitives =
          is_plain_ ? by_state
                    : primitive_adjoint(given, gas_, by_state, gradient.coefficients.gas);
      const auto rows = rows_of(by_primitives);
      program_.pull_back(points_,
                         std::span<const double* const>(rows.data(), component_count(dimension_)),
                         gradient.parameters, {});
    });
  }
  centres_.pull_back(place, of_parts_, gradient);

  // Few parameters move the jumps in any one cell, so these go forward.
  for (const int parameter : cuts_.movers_of(jumps)) {
    std::vector<double> direction(gradient.parameters.size());
    direction[parameter] = 1;
    std::vector<double> motion(seeds.size());
    deposit_portions(direction, motion);
    gradient.parameters[parameter] +=
        std::inner_product(motion.begin(), motion.end(), seeds.begin(), 0.0);
  }
}

}  // namespace igrad
