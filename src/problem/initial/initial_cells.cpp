#include "problem/initial/initial_cells.hpp"

#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "case/gas/state_check.hpp"
#include "dg/kernels/shape.hpp"
#include "dg/radial_overlap.hpp"

#include "problem/external_fields.hpp"
#include "problem/initial/cell_polynomial.hpp"

namespace igrad {
namespace {

std::vector<Point> centres_of_parts(const Space& space) {
  const int parts = InitialCells::parts_per_edge(space);
  std::vector<Point> centres(power(parts, space.dimension()));
  for (int number = 0; number < std::ssize(centres); ++number) {
    for (int axis = 0, rest = number; axis < space.dimension(); ++axis, rest /= parts)
      centres[number][axis] = (2.0 * (rest % parts) + 1) / parts - 1;
  }
  return centres;
}

std::vector<Point> samples_of(const Space& space, InitialCells::Sampling sampling) {
  if (sampling == InitialCells::Sampling::part_centres) return centres_of_parts(space);
  // The counts are even, so that a jump through a cell's centre keeps its place too.
  constexpr std::array parts_by_dimension = {32, 4, 2};
  const bool at_nodes = sampling == InitialCells::Sampling::nodes;
  const int parts = at_nodes ? 1 : parts_by_dimension.at(space.dimension() - 1);
  const int per_node = static_cast<int>(std::lround(std::pow(parts, space.dimension())));
  const Basis& basis = space.basis();
  const std::vector<double> edges = subcell_edges(basis);
  std::vector<Point> samples(static_cast<std::size_t>(space.nodes_per_cell()) * per_node);
  for (int sample = 0; sample < std::ssize(samples); ++sample) {
    int node = sample / per_node;
    int part = sample % per_node;
    for (int axis = 0; axis < space.dimension(); ++axis, node /= basis.size(), part /= parts) {
      const int i = node % basis.size();
      samples[sample][axis] = at_nodes
                                  ? basis.nodes[i]
                                  : std::lerp(edges[i], edges[i + 1], (part % parts + 0.5) / parts);
    }
  }
  return samples;
}

/// Scales each component's departure from its mean.
void flatten(const std::vector<double>& weights, double contrast, std::span<double> values) {
  const double volume = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (std::size_t first = 0; first < values.size(); first += weights.size()) {
    const std::span<double> own = values.subspan(first, weights.size());
    const double mean = std::inner_product(own.begin(), own.end(), weights.begin(), 0.0) / volume;
    for (double& value : own) value = std::lerp(mean, value, contrast);
  }
}

std::vector<Expression> with_modulus(const Case& setup, StateExpressions state) {
  state.push_back(bulk_modulus_of(setup, state));
  return state;
}

std::vector<Expression> with_zero(std::vector<Expression> values) {
  values.emplace_back();
  return values;
}

}  // namespace

InitialCells::InitialCells(const Case& setup, const Space& space, Sampling sampling,
                           const std::vector<Expression>& substitutes)
    : setup_(setup),
      space_(space),
      source_(source_of(setup, setup.initial_fields, "initial.file")),
      formulas_(setup, source_),
      has_substitutes_(!substitutes.empty()),
      has_parameters_(
          std::ranges::any_of(has_substitutes_ ? substitutes : formulas_.conserved,
                              [](const Expression& own) { return !own.parameters().empty(); })),
      sampling_(sampling),
      components_(setup.state_components()),
      program_(has_substitutes_ ? with_zero(substitutes)
                                : with_modulus(setup, formulas_.conserved)),
      samples_(samples_of(space, sampling)),
      samples_per_node_(sampling == Sampling::part_centres
                            ? 1
                            : static_cast<int>(samples_.size()) / space.nodes_per_cell()),
      result_points_(static_cast<int>(samples_.size()) / samples_per_node_),
      packs_((static_cast<int>(samples_.size()) + lane_count - 1) / lane_count),
      coordinates_(packs_, space.dimension()),
      given_(packs_, components_ + 1),
      derivatives_(packs_, components_ + 1),
      state_(packs_, components_ + 1),
      points_{.parameters = setup.parameter_values,
              .count = static_cast<std::size_t>(packs_) * lane_count} {
  for (int axis = 0; axis < space.dimension(); ++axis)
    points_.variables[axis] = coordinates_.inputs()[axis];
  for (int c = 0; c < components_; ++c)
    points_.variables[variable_of_component(c, space.dimension())] = given_.inputs()[c];
  points_.variables[static_cast<int>(uncovered_variable)] = given_.inputs().back();
  if (source_ != nullptr && setup.remap) remap_.emplace(setup, space);
}

int InitialCells::parts_per_edge(const Space& space) {
  constexpr std::array per_node = {16, 4, 2};
  return per_node.at(space.dimension() - 1) * space.basis().size();
}

void InitialCells::average(const BatchRows& rows, std::span<double> result) const {
  auto next = result.begin();
  for (const double* row : rows.inputs().first(components_)) {
    if (samples_per_node_ == 1) next = std::copy_n(row, result_points_, next);
    for (int node = 0; samples_per_node_ > 1 && node < result_points_;
         ++node, row += samples_per_node_) {
      *next++ = std::accumulate(row, row + samples_per_node_, 0.0) / samples_per_node_;
    }
  }
}

void InitialCells::spread(std::span<const double> nodal, double factor, double padding,
                          double* row) const {
  std::fill(row + samples_.size(), row + packs_ * lane_count, padding);
  for (const double value : nodal) row = std::fill_n(row, samples_per_node_, factor * value);
}

std::vector<double> InitialCells::node_volumes(const Quadrant& place) const {
  std::vector<double> volumes = space_.node_weights();
  if (!space_.is_radial() || !setup_.is_revised()) return volumes;
  const Basis& basis = space_.basis();
  const std::vector<double> shares =
      RadialPiece(setup_.box, basis, place.level, place.index[0]).shares();
  for (std::size_t node = 0; node < volumes.size(); ++node)
    volumes[node] *= shares[node % shares.size()] / basis.weights[node % shares.size()];
  return volumes;
}

void InitialCells::take_from_source(const Quadrant& place, Resampling resampling, double contrast) {
  const std::size_t nodes = space_.nodes_per_cell();
  const auto take = [&](std::span<const double> values, int row) {
    for (std::size_t first = 0; first < values.size(); first += nodes) {
      const auto own = values.subspan(first, nodes);
      spread(own, 1, own.back(), given_.addresses()[row++]);
    }
  };
  if (remap_) take(remap_->in_cell(place), 0);
  for (const Quantity quantity : remap_ ? std::span<Quantity>() : formulas_.quantities) {
    std::vector<double> values = source_->values(quantity, space_, place, resampling);
    if (contrast < 1) flatten(node_volumes(place), contrast, values);
    take(values, first_component_of(quantity, space_.dimension()));
  }
  program_.evaluate(points_, state_.addresses());
}

// Accurate resampling can overshoot, so the values are flattened towards the cell's means until
// they stay clear of a vacuum. The contrast takes only a few values, so it has no derivative.
void InitialCells::take_accurately(const Quadrant& place) {
  const Margins bounded = margins();
  for (const double contrast : {1.0, 0.5, 0.25, 0.0}) {
    take_from_source(place, Resampling::accurate, contrast);
    const Margins own = margins();
    if (own.density > bounded.density / 2 && own.bulk_modulus > bounded.bulk_modulus / 2) return;
  }
  take_from_source(place, Resampling::bounded, 1);
}

InitialCells::Margins InitialCells::margins() {
  const auto least_in = [&](int row) {
    double least = HUGE_VAL;
    for (const double value : std::span(state_.inputs()[row], samples_.size()))
      least = std::isnan(value) ? -HUGE_VAL : std::min(least, value);
    return least;
  };
  return {least_in(density_component), least_in(components_)};
}

void InitialCells::require_admissible() {
  for (int pack = 0; pack < packs_; ++pack) {
    auto is_good = (state_(density_component, pack) > 0) & (state_(components_, pack) > 0);
    for (int row = 0; row <= components_; ++row) is_good &= abs(state_(row, pack)) < HUGE_VAL;
    for (int lane = 0; any_lane(~is_good) && lane < lane_count; ++lane) {
      if (is_good[lane] == 0) reject(static_cast<std::size_t>(pack) * lane_count + lane);
    }
  }
}

void InitialCells::reject(std::size_t sample) {
  Point position = {};
  for (int axis = 0; axis < space_.dimension(); ++axis)
    position[axis] = coordinates_.inputs()[axis][sample];
  const std::string place = describe(position_of(setup_, position), space_.dimension());
  Program(formulas_.given).evaluate(points_, derivatives_.addresses().first(components_));
  std::vector<double> given(components_);
  for (int c = 0; c < components_; ++c) given[c] = derivatives_.inputs()[c][sample];
  // Rounding may lose a pressure beside the kinetic energy, although the given state is sound.
  const StateCheck::Fault fault =
      StateCheck(setup_, formulas_.form)
          .fault_in(given)
          .value_or(StateCheck::Fault{"pressure", given[energy_component(space_.dimension())],
                                      "not be lost in the rounding of the kinetic energy"});

  const auto gives_it = [&](Quantity quantity) {
    return fault.key.substr(fault.key.find('.') + 1) == name_of(quantity, setup_.composition);
  };
  const bool is_from_source = std::ranges::any_of(formulas_.quantities, gives_it) ||
                              (std::ranges::count(formulas_.quantities, Quantity::energy) > 0 &&
                               fault.key.find('.') == std::string::npos);
  const std::string subject =
      is_from_source ? fmt::format("{}: the {}", setup_.where("initial.file"), fault.key)
                     : setup_.where("initial." + fault.key);
  if (fault.key == "velocity")
    fail(ErrorKind::bad_input, "{} is not finite at {}; correct its expression", subject, place);
  fail(ErrorKind::bad_input, "{} is {:.6g} at {}; it must {}", subject, fault.value, place,
       fault.key == "density" ? "be positive and finite" : fault.need);
}

void InitialCells::evaluate(const Quadrant& place) {
  const Box& box = space_.mesh().box();
  for (int axis = 0; axis < box.dimension; ++axis) {
    double* row = coordinates_.addresses()[axis];
    const double width = box.cell_width(axis) / (1 << place.level);
    for (std::size_t i = 0; i < samples_.size(); ++i)
      row[i] = box.origin[axis] + (place.index[axis] + (samples_[i][axis] + 1) / 2) * width;
    std::fill(row + samples_.size(), row + points_.count, row[samples_.size() - 1]);
  }
  points_.parameters = setup_.parameter_values;
  take_from_source(place, Resampling::bounded, 1);
  if (has_substitutes_) return;
  require_admissible();
  if (source_ != nullptr && !remap_ && sampling_ == Sampling::nodes) take_accurately(place);
}

void InitialCells::values(const Quadrant& place, std::span<double> result) {
  evaluate(place);
  average(state_, result);
}

void InitialCells::tangents(const Quadrant& place, const ParameterVector& direction,
                            std::span<double> result) {
  if (!has_parameters_) return std::fill(result.begin(), result.end(), 0.0);
  evaluate(place);
  program_.push_forward(points_, direction.parameters, {}, derivatives_.addresses());
  average(derivatives_, result);
}

void InitialCells::pull_back(const Quadrant& place, std::span<const double> seeds,
                             ParameterVector& gradient) {
  if (!has_parameters_) return;
  evaluate(place);
  std::vector<const double*> rows(components_ + 1);
  for (int c = 0; c < components_; ++c) {
    spread(seeds.subspan(Index{c} * result_points_, result_points_), 1.0 / samples_per_node_, 0,
           derivatives_.addresses()[c]);
    rows[c] = derivatives_.inputs()[c];
  }
  program_.pull_back(points_, rows, gradient.parameters, {});
}

}  // namespace igrad
