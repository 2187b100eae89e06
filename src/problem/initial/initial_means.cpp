#include "problem/initial/initial_means.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "case/gas/state_check.hpp"
#include "dg/kernels/shape.hpp"
#include "expression/sampler.hpp"

namespace igrad {
namespace {

constexpr std::size_t most_local_bytes = 64'000'000;
constexpr std::size_t program_bytes = 200'000;

/// Averages the values of parts to the points between them, along an axis whose parts are `stride`
/// apart. An inner point gets the mean of its two parts, and an end point the value of its one
/// part.
void to_points(int parts, int stride, std::span<const double> from, double* to) {
  const int length = parts * stride;
  for (const double* line = from.data(); line != from.data() + from.size(); line += length) {
    std::copy_n(line, stride, to);
    for (int i = stride; i < length; ++i) to[i] = (line[i - stride] + line[i]) / 2;
    to = std::copy_n(line + length - stride, stride, to + length);
  }
}

/// The transpose of to_points().
void from_points(int parts, int stride, const double* from, std::span<double> to) {
  const int length = parts * stride;
  for (double* line = to.data(); line != to.data() + to.size(); line += length) {
    for (int i = 0; i < length; ++i) line[i] = (from[i] + from[i + stride]) / 2;
    for (int i = 0; i < stride; ++i) {
      line[i] += from[i] / 2;
      line[length - stride + i] += from[length + i] / 2;
    }
    from += length + stride;
  }
}

}  // namespace

InitialMeans::InitialMeans(const Case& setup, const Space& space,
                           const std::vector<Expression>& substitutes)
    : setup_(setup),
      has_substitutes_(!substitutes.empty()),
      dimension_(space.dimension()),
      parts_(InitialCells::parts_per_edge(space)),
      components_(setup.state_components()),
      centres_(setup, space, InitialCells::Sampling::part_centres, substitutes),
      of_parts_(static_cast<std::size_t>(components_) * power(parts_, dimension_)),
      cuts_(has_substitutes_ ? substitutes : setup.initial, setup.box, setup.parameter_values,
            setup.is_revised()) {
  for (int axis = 0; axis < dimension_; ++axis) points_.variables[axis] = &position_[axis];
}

void InitialMeans::prepare_for(CellPolynomial& polynomial, const Mesh& mesh) {
  // An unrefined cell goes to the rank that has its first corner.
  std::vector<CellIndex> own;
  for (const Quadrant& cell : mesh.cells()) {
    const auto is_first = [&](int index) { return index % (1 << cell.level) == 0; };
    if (std::ranges::all_of(cell.index, is_first)) own.push_back(cell.ancestor(0).index);
  }
  // Slopes only give a small correction, and are costly to evaluate through the polynomial.
  const double share = has_substitutes_ ? 1.0 / 16 : 1;
  const int mark = polynomial.first_parameter();
  cuts_.vary_by_cell(mesh.comm(), own, mark, share, [&](const CellIndex& cell) {
    polynomial.enter({cell, 0});
    cuts_.set_parameters(setup_.parameter_values);
  });
}

void InitialMeans::find_cut_parts(const Quadrant& place) {
  if (setup_.map) cuts_.set_parameters(setup_.parameter_values);
  GridBox cell;
  for (int axis = 0; axis < dimension_; ++axis) {
    cell.index[axis] = place.index[axis];
    cell.count[axis] = cells_along(place, setup_.box, axis);
  }
  cut_parts_.clear();
  const Cuts::Survey in_cell = cuts_.survey(cell);
  if (in_cell.crossing.empty()) return;
  if (local_bytes_ > most_local_bytes) {
    locals_.clear();
    local_bytes_ = 0;
  }
  const auto [entry, is_new] = locals_.try_emplace(in_cell.settled);
  if (is_new) {
    entry->second.expressions = cuts_.simplified_for(in_cell, cuts_.expressions());
    local_bytes_ += in_cell.settled.size() * sizeof(Settled::value_type);
  }
  find_cut_parts(cell, parts_, in_cell.crossing, in_cell.crossing, entry->second);
}

// Jumps cross few of a cell's parts, so only the blocks of parts that they cross are halved.
void InitialMeans::find_cut_parts(const GridBox& block, int parts, const std::vector<int>& jumps,
                                  const std::vector<int>& in_cell, Local& local) {
  if (parts % 2 == 0) {
    for (const GridBox& half : block.halves((1U << dimension_) - 1)) {
      const std::vector<int> own = cuts_.jumps_in(half, jumps);
      if (!own.empty()) find_cut_parts(half, parts / 2, own, in_cell, local);
    }
    return;
  }
  for (int within = 0; within < power(parts, dimension_); ++within) {
    GridBox box = block;
    int number = 0;
    for (int axis = 0, rest = within; axis < dimension_; ++axis, rest /= parts) {
      box.index[axis] = block.index[axis] * parts + rest % parts;
      box.count[axis] *= parts;
      number += static_cast<int>(box.index[axis] % parts_) * power(parts_, axis);
    }
    Cuts::Survey in_part = cuts_.survey(box, in_cell);
    if (in_part.crossing.empty()) continue;
    auto program = local.programs.find(in_part.settled);
    if (program == local.programs.end()) {
      program = local.programs
                    .try_emplace(in_part.settled,
                                 outputs_for(cuts_.simplified_for(in_part, local.expressions)))
                    .first;
      local_bytes_ += program_bytes;
    }
    cut_parts_.push_back({number, box, std::move(in_part.crossing), &program->second});
  }
}

void InitialMeans::for_each_corner(int part, const auto& visit) const {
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
    for (int c = 0; c < components_; ++c) visit(c * points + point, c, corner, inverse_mass);
  }
}

void InitialMeans::clear_cut_parts() {
  const int count = power(parts_, dimension_);
  for (const CutPart& part : cut_parts_) {
    for (int c = 0; c < components_; ++c) of_parts_[c * count + part.number] = 0;
  }
}

void InitialMeans::deposit_parts(std::span<double> result) {
  clear_cut_parts();
  scratch_.resize(result.size());
  std::span<const double> values = of_parts_;
  for (int axis = 0; axis < dimension_; ++axis) {
    double* next = (dimension_ - axis) % 2 == 1 ? result.data() : scratch_.data();
    to_points(parts_, power(parts_ + 1, axis), values, next);
    values = {next, values.size() / parts_ * (parts_ + 1)};
  }
}

void InitialMeans::collect_parts(std::span<const double> seeds) {
  const std::size_t size = seeds.size();
  scratch_.resize(2 * size);
  for (int axis = dimension_ - 1; axis >= 0; --axis) {
    const std::span<double> next(axis == 0 ? of_parts_.data() : &scratch_[axis % 2 * size],
                                 seeds.size() / (parts_ + 1) * parts_);
    from_points(parts_, power(parts_ + 1, axis), seeds.data(), next);
    seeds = next;
  }
  clear_cut_parts();
}

std::vector<Expression> InitialMeans::outputs_for(std::vector<Expression> given) const {
  if (has_substitutes_) {
    given.emplace_back(1.0);
    return given;
  }
  StateExpressions state = conserved_state(
      setup_,
      completed_state(setup_, given,
                      {.has_temperature = setup_.has_initial_temperature, .share_slack = {}}));
  state.push_back(bulk_modulus_of(
      setup_,
      conserved_state(setup_, completed_state(setup_, given, {setup_.has_initial_temperature}))));
  return state;
}

std::span<double* const> InitialMeans::rows_of(State& state, bool has_modulus) {
  rows_.resize(components_ + 1);
  for (int c = 0; c <= components_; ++c) rows_[c] = &state[c];
  if (!has_modulus) rows_.back() = nullptr;
  return rows_;
}

InitialMeans::State InitialMeans::evaluate(const CutPart& part, const Cuts::Portion& portion) {
  const double volume = std::transform_reduce(portion.shares.begin(), portion.shares.end(), 0.0,
                                              std::plus(), [](auto share) { return share.value; });
  // A formula may be undefined beyond its jump, as sqrt(R^2 - r^2) is, so several points are tried.
  const std::array<std::pair<Point, std::span<const double>>, 3> choices = {
      {{portion.centre, portion.parameters},
       {portion.inside, portion.parameters},
       {portion.centre, cuts_.free_parameters()}}};
  for (const auto& choice : choices) {
    std::tie(position_, points_.parameters) = choice;
    State q = {};
    part.program->evaluate(points_, rows_of(q, true));
    if (has_substitutes_) return q;
    const bool is_finite = std::isfinite(std::reduce(q.begin(), q.begin() + components_));
    if (is_finite && q[density_component] > 0 && q[components_] > 0) return q;
    // Where x < a and x >= a meet on a face, both or neither hold in some portions. Such portions
    // have no volume and cancel, so their state need not be admissible.
    if (is_finite && volume == 0) return q;
  }
  std::vector<double> given;
  for (const Expression& value : setup_.initial) {
    given.push_back(PointEvaluator(
        value, setup_.parameter_values)({portion.inside[0], portion.inside[1], portion.inside[2]}));
  }
  const std::string place = describe(position_of(setup_, position_), dimension_);
  if (const auto fault = StateCheck(setup_, {setup_.has_initial_temperature}).fault_in(given)) {
    fail(ErrorKind::bad_input, "{} is {:.6g} at {}, which is not admissible; it must {}",
         setup_.where("initial." + fault->key), fault->value, place, fault->need);
  }
  fail(ErrorKind::bad_input,
       "{}: the initial state is not admissible at {}; density and pressure must be positive and "
       "finite",
       setup_.file_name, place);
}

void InitialMeans::values(const Quadrant& place, std::span<double> result) {
  find_cut_parts(place);
  centres_.values(place, of_parts_);
  deposit_parts(result);
  for (const CutPart& part : cut_parts_) {
    cuts_.divide(part.box, part.jumps, {}, [&](const Cuts::Portion& portion) {
      const State q = evaluate(part, portion);
      for_each_corner(part.number, [&](int entry, int c, int corner, double inverse_mass) {
        result[entry] += inverse_mass * portion.shares[corner].value * q[c];
      });
    });
  }
}

void InitialMeans::tangents(const Quadrant& place, const ParameterVector& direction,
                            std::span<double> result) {
  find_cut_parts(place);
  centres_.tangents(place, direction, of_parts_);
  deposit_parts(result);
  for (const CutPart& part : cut_parts_) {
    cuts_.divide(part.box, part.jumps, direction.parameters, [&](const Cuts::Portion& portion) {
      const State q = evaluate(part, portion);
      State changes = {};
      part.program->push_forward(points_, direction.parameters, {}, rows_of(changes, false));
      for_each_corner(part.number, [&](int entry, int c, int corner, double inverse_mass) {
        result[entry] +=
            inverse_mass * (portion.shares[corner] * Dual{q[c], changes[c]}).derivative;
      });
    });
  }
}

void InitialMeans::pull_back(const Quadrant& place, std::span<const double> seeds,
                             ParameterVector& gradient) {
  find_cut_parts(place);
  collect_parts(seeds);
  centres_.pull_back(place, of_parts_, gradient);
  for (const CutPart& part : cut_parts_) {
    const auto weigh = [&](const Cuts::Portion& portion) {
      const State q = evaluate(part, portion);
      State by_state = {};
      std::array<double, 8> by_shares = {};
      for_each_corner(part.number, [&](int entry, int c, int corner, double inverse_mass) {
        by_state[c] += inverse_mass * portion.shares[corner].value * seeds[entry];
        by_shares[corner] += inverse_mass * q[c] * seeds[entry];
      });
      part.program->pull_back(points_, rows_of(by_state, false), gradient.parameters, {});
      return by_shares;
    };
    cuts_.pull_back(part.box, part.jumps, weigh, gradient.parameters);
  }
}

}  // namespace igrad
