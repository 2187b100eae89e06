#include "problem/initial/initial_cells.hpp"

#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "dg/kernels/shape.hpp"
#include "dg/radial_overlap.hpp"
#include "physics/model.hpp"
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

}  // namespace

InitialCells::InitialCells(const Case& setup, const Space& space, Sampling sampling,
                           const std::vector<Expression>& substitutes)
    : setup_(setup),
      space_(space),
      source_(source_of(setup, setup.initial_fields, "initial.file")),
      is_conserved_(source_ != nullptr && source_->has_all(conserved_quantities)),
      has_substitutes_(!substitutes.empty()),
      sampling_(sampling),
      gas_(coefficients_of(setup).gas),
      program_(has_substitutes_ ? substitutes : setup.initial),
      samples_(samples_of(space, sampling)),
      samples_per_node_(sampling == Sampling::part_centres
                            ? 1
                            : static_cast<int>(samples_.size()) / space.nodes_per_cell()),
      result_points_(static_cast<int>(samples_.size()) / samples_per_node_),
      packs_((static_cast<int>(samples_.size()) + lane_count - 1) / lane_count),
      coordinates_(packs_, space.dimension()),
      given_(packs_, component_count(space.dimension())),
      derivatives_(packs_, component_count(space.dimension())),
      state_(packs_, component_count(space.dimension())) {
  for (int row = 0; row < component_count(space.dimension()); ++row) {
    const Quantity quantity = primitive_quantities[row == 0 ? 0 : row <= space.dimension() ? 1 : 2];
    const bool is_given = source_ != nullptr && source_->has(quantity);
    expression_derivatives_.push_back(is_given ? nullptr : derivatives_.addresses()[row]);
  }
}

int InitialCells::parts_per_edge(const Space& space) {
  constexpr std::array per_node = {16, 4, 2};
  return per_node.at(space.dimension() - 1) * space.basis().size();
}

Padded InitialCells::read(BatchRows& rows, int pack) const {
  return read_padded(rows.data(), space_.dimension(), packs_, pack);
}

void InitialCells::average(const BatchRows& rows, std::span<double> result) const {
  auto next = result.begin();
  for (const double* row : rows.inputs()) {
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
  for (const Quantity quantity : is_conserved_ ? conserved_quantities : primitive_quantities) {
    if (!source_->has(quantity)) continue;
    std::vector<double> values = source_->values(quantity, space_, place, resampling);
    if (contrast < 1) flatten(node_volumes(place), contrast, values);
    int row = first_component_of(quantity, space_.dimension());
    for (std::size_t first = 0; first < values.size(); first += nodes) {
      const auto own = std::span(values).subspan(first, nodes);
      spread(own, 1, own.back(), given_.addresses()[row++]);
    }
  }
  convert();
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

void InitialCells::convert() {
  const Gas<Pack> gas = broadcast(gas_);
  for (int pack = 0; pack < packs_; ++pack) {
    const Padded given = read(given_, pack);
    write_padded(state_.data(), space_.dimension(), packs_, pack,
                 is_conserved_ ? given : conserved_from(given, gas));
  }
}

InitialCells::Margins InitialCells::margins() {
  const Gas<Pack> gas = broadcast(gas_);
  Pack density = broadcast(std::numeric_limits<double>::infinity());
  Pack modulus = density;
  for (int pack = 0; pack < packs_; ++pack) {
    const FlowPoint<Pack, 3> point(read(state_, pack), gas);
    density = min(density, point.q[0]);
    modulus = min(modulus, gas.bulk_modulus(point.q[0], point.pressure));
  }
  return {-max_of_lanes(-density), -max_of_lanes(-modulus)};
}

void InitialCells::require_admissible() {
  const Gas<Pack> gas = broadcast(gas_);
  for (int pack = 0; pack < packs_; ++pack) {
    const FlowPoint<Pack, 3> point(read(state_, pack), gas);
    const auto admissible = is_admissible(point, gas);
    for (int lane = 0; lane < lane_count; ++lane) {
      if (admissible[lane] == 0) reject(point, pack, lane);
    }
  }
}

void InitialCells::reject(const FlowPoint<Pack, 3>& point, int pack, int lane) {
  Point position = {};
  for (int axis = 0; axis < space_.dimension(); ++axis)
    position[axis] = coordinates_(axis, pack)[lane];
  const std::string place = describe(position_of(setup_, position), space_.dimension());
  const auto subject = [&](Quantity quantity) {
    return is_conserved_ || (source_ != nullptr && source_->has(quantity))
               ? fmt::format("{}: the {}", setup_.where("initial.file"), name_of(quantity))
               : setup_.where(fmt::format("initial.{}", name_of(quantity)));
  };
  const double density = point.q[0][lane];
  if (!(density > 0 && std::isfinite(density))) {
    fail(ErrorKind::bad_input, "{} is {:.6g} at {}; it must be positive and finite",
         subject(Quantity::density), density, place);
  }
  const auto& u = point.velocity;
  if (!std::isfinite((u[0] * u[0] + u[1] * u[1] + u[2] * u[2])[lane])) {
    fail(ErrorKind::bad_input, "{} is not finite at {}; correct its expression",
         subject(Quantity::velocity), place);
  }
  fail(ErrorKind::bad_input, "{} is {:.6g} at {}; it must be finite and {}",
       subject(Quantity::pressure), point.pressure[lane], place,
       setup_.p_inf.constant() == 0 ? "positive" : "above -gas.p_inf");
}

Points InitialCells::evaluate(const Quadrant& place) {
  Points points{.parameters = setup_.parameter_values,
                .count = static_cast<std::size_t>(packs_) * lane_count};
  const Box& box = space_.mesh().box();
  for (int axis = 0; axis < box.dimension; ++axis) {
    double* row = coordinates_.addresses()[axis];
    const double width = box.cell_width(axis) / (1 << place.level);
    for (std::size_t i = 0; i < samples_.size(); ++i)
      row[i] = box.origin[axis] + (place.index[axis] + (samples_[i][axis] + 1) / 2) * width;
    std::fill(row + samples_.size(), row + points.count, row[samples_.size() - 1]);
    points.variables[axis] = row;
  }
  program_.evaluate(points, given_.addresses());
  if (has_substitutes_) return points;
  if (source_ == nullptr) {
    convert();
  } else {
    take_from_source(place, Resampling::bounded, 1);
  }
  require_admissible();
  if (source_ != nullptr && sampling_ == Sampling::nodes) take_accurately(place);
  return points;
}

void InitialCells::values(const Quadrant& place, std::span<double> result) {
  evaluate(place);
  average(has_substitutes_ ? given_ : state_, result);
}

void InitialCells::tangents(const Quadrant& place, const ParameterVector& direction,
                            std::span<double> result) {
  if (is_conserved_) return std::fill(result.begin(), result.end(), 0.0);
  std::fill_n(derivatives_.data(), packs_ * derivatives_.addresses().size(), Pack{});
  program_.push_forward(evaluate(place), direction.parameters, {}, expression_derivatives_);
  const auto gas = broadcast(gas_, direction.coefficients.gas);
  for (int pack = 0; !has_substitutes_ && pack < packs_; ++pack) {
    const auto dual = with_tangents(read(given_, pack), read(derivatives_, pack));
    write_padded(derivatives_.data(), space_.dimension(), packs_, pack,
                 tangents_of(conserved_from(dual, gas)));
  }
  average(derivatives_, result);
}

void InitialCells::pull_back(const Quadrant& place, std::span<const double> seeds,
                             ParameterVector& gradient) {
  if (is_conserved_) return;
  const Points points = evaluate(place);
  for (double* row : derivatives_.addresses()) {
    spread(seeds.first(result_points_), 1.0 / samples_per_node_, 0, row);
    seeds = seeds.subspan(result_points_);
  }
  const Gas<Pack> gas = broadcast(gas_);
  GasParameters<Pack> by_gas = {};
  for (int pack = 0; !has_substitutes_ && pack < packs_; ++pack) {
    write_padded(derivatives_.data(), space_.dimension(), packs_, pack,
                 primitive_adjoint(read(given_, pack), gas, read(derivatives_, pack), by_gas));
  }
  program_.pull_back(points, expression_derivatives_, gradient.parameters, {});
  gradient.add_to_gas(by_gas);
}

}  // namespace igrad
