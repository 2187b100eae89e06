#include "problem/initial/initial_state.hpp"

#include "base/activity.hpp"
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "case/boundary_map.hpp"
#include "case/initial_jumps.hpp"
#include "dg/smoothing/smoother.hpp"

#include "problem/initial/admissible_sum.hpp"
#include "problem/initial/initial_means.hpp"
#include "problem/initial/initial_slopes.hpp"
#include "problem/initial/mapped_smoother.hpp"
#include "problem/initial/mapped_values.hpp"
#include "problem/initial/nodes_in_reach.hpp"
#include "state/shape.hpp"

namespace igrad {
namespace {

/// The axes along which the state's smooth variation is restored after smoothing. Nothing is
/// restored in a state without jumps, where the user can only have meant to blur that variation.
unsigned axes_to_restore(const Case& setup, const Case& local) {
  if (!setup.scheme.restores_initial_slopes || !setup.follows_initial_jumps()) return 0;
  const unsigned axes = sloping_axes(local);
  return axes != 0 && has_initial_jump(setup) ? axes : 0;
}

/// Builds the initial state in three steps: it evaluates the cells, smooths them if asked, and
/// restores what the smoothing took from the smooth variation between the jumps.
class InitialStateBuilder {
 public:
  /// Collective.
  InitialStateBuilder(const Case& setup, const Space& space)
      : setup_(with_nodes_in_reach(setup, space)), space_(space), sides_(setup) {
    collectively(space.comm(), [&] { prepare(); });
    for (InitialMeans* means : local_means_) means->prepare_for(polynomial_.value(), space.mesh());
  }

  [[nodiscard]] Field state() const {
    return slopes_.empty() ? sum_of(values_) : restoration().value();
  }

  [[nodiscard]] Field tangent(const ParameterVector& direction) const {
    Field smoothed = tangent_of(values_, direction);
    if (slopes_.empty()) return smoothed;
    return restoration().tangent(smoothed, tangent_of(slopes_, direction), direction);
  }

  void pull_back(Field& seeds, ParameterVector& gradient) const {
    if (!slopes_.empty()) pull_back(slopes_, restoration().pull_back(seeds, gradient), gradient);
    pull_back(values_, seeds, gradient);
  }

  /// Adds what pull_back() found of the derivatives by the nodes' positions. Collective.
  void hand_over(Field& by_positions) const {
    if (polynomial_) polynomial_->hand_over(by_positions);
    if (mapped_smoother_) mapped_smoother_->polynomial().hand_over(by_positions);
  }

 private:
  /// Each term has a bit for each axis along which it is a slope; 0 is the state itself.
  using Terms = std::vector<unsigned>;

  void prepare() {
    const double width = setup_.smoothing.value(setup_.parameter_values);
    const bool cuts = setup_.follows_initial_jumps();
    if (std::ranges::any_of(at_nodes(setup_.initial), &Expression::uses_mapped_position))
      polynomial_.emplace(setup_,
                          cuts ? CellPolynomial::Form::powers : CellPolynomial::Form::lagrange);
    const Case& local = polynomial_ ? polynomial_->local_case() : setup_;
    using Sampling = InitialCells::Sampling;
    if (cuts) {
      add_means(0, 0, local, {});
    } else {
      add_cells(0, 0,
                std::make_unique<InitialCells>(local, space_,
                                               width > 0 ? Sampling::node_means : Sampling::nodes));
    }
    const unsigned restored = axes_to_restore(setup_, local);
    for (unsigned axes = 1; axes <= restored; ++axes) {
      if ((axes & ~restored) != 0) continue;
      slopes_.push_back(axes);
      for (int level = 0; level <= space_.mesh().finest_level(); ++level)
        add_means(axes, level, local, initial_slopes(local, space_, axes, level));
    }
    if (!(width > 0)) return;

    const auto is_wall = [this](const Quadrant& place, int face) {
      return sides_.at(place.ancestor(0).index, face).type == BoundaryCondition::Type::wall;
    };
    const int parts = cuts ? InitialCells::parts_per_edge(space_) : 0;
    if (setup_.map) {
      mapped_smoother_.emplace(setup_, space_, width, parts, restored != 0, is_wall);
    } else {
      smoother_.emplace(space_, width, parts, restored != 0, is_wall);
    }
  }

  void add_cells(unsigned axes, int level, std::unique_ptr<InitialValues> cells) {
    if (polynomial_) cells = std::make_unique<MappedValues>(*polynomial_, std::move(cells));
    cells_[{axes, level}] = std::move(cells);
  }

  void add_means(unsigned axes, int level, const Case& local,
                 const std::vector<Expression>& substitutes) {
    auto means = std::make_unique<InitialMeans>(local, space_, substitutes);
    if (polynomial_) local_means_.push_back(means.get());
    add_cells(axes, level, std::move(means));
  }

  [[nodiscard]] InitialValues& cells_of(unsigned axes, int level) const {
    return *cells_.at({axes, axes == 0 ? 0 : level});
  }

  [[nodiscard]] Field zeros() const { return {space_, setup_.state_components()}; }

  [[nodiscard]] AdmissibleSum restoration() const {
    return {setup_, sum_of(values_), sum_of(slopes_)};
  }

  [[nodiscard]] Smoother::Read values_of(unsigned axes) const {
    return [this, axes](const Quadrant& place, std::span<double> result) {
      cells_of(axes, place.level).values(place, result);
    };
  }

  /// Without smoothing there is one term only, and the field must be zero.
  void add(const Smoother::Read& read, unsigned axes, Field& field) const {
    if (smoother_) return smoother_->add_smoothed(read, axes, field);
    if (mapped_smoother_) return mapped_smoother_->add_smoothed(read, axes, field);
    std::vector<double> buffer(field.view().batch_size);
    for (int cell = 0; cell < std::ssize(space_.mesh().cells()); ++cell) {
      read(space_.mesh().cells()[cell], buffer);
      field.write_cell(cell, buffer);
    }
  }

  void add_transposed(const Field& seeds, unsigned axes, ParameterVector& gradient) const {
    const auto take = [&](const Quadrant& place, std::span<const double> own) {
      cells_of(axes, place.level).pull_back(place, own, gradient);
    };
    if (smoother_) return smoother_->pull_back(seeds, axes, take);
    if (mapped_smoother_)
      return mapped_smoother_->pull_back(seeds, values_of(axes), axes, take, gradient);
    std::vector<double> buffer(seeds.view().batch_size);
    for (int cell = 0; cell < std::ssize(space_.mesh().cells()); ++cell) {
      seeds.read_cell(cell, buffer);
      take(space_.mesh().cells()[cell], buffer);
    }
  }

  void add_width_derivative(const Terms& terms, double weight, Field& field) const {
    if (weight == 0) return;
    for (const unsigned axes : terms) {
      if (smoother_) smoother_->add_width_derivative(values_of(axes), axes, weight, field);
      if (mapped_smoother_)
        mapped_smoother_->add_width_derivative(values_of(axes), axes, weight, field);
    }
  }

  [[nodiscard]] Field sum_of(const Terms& terms) const {
    Field sum = zeros();
    for (const unsigned axes : terms) add(values_of(axes), axes, sum);
    return sum;
  }

  [[nodiscard]] Field tangent_of(const Terms& terms, const ParameterVector& direction) const {
    Field sum = zeros();
    for (const unsigned axes : terms) {
      const auto read = [&](const Quadrant& place, std::span<double> result) {
        cells_of(axes, place.level).tangents(place, direction, result);
      };
      add(read, axes, sum);
      if (mapped_smoother_ && changes_shape(setup_, direction))
        mapped_smoother_->add_shape_derivative(values_of(axes), axes, direction, sum);
    }
    double widening = 0;
    Program({setup_.smoothing})
        .push_forward({.parameters = setup_.parameter_values}, direction.parameters, {},
                      std::array{&widening});
    add_width_derivative(terms, widening, sum);
    return sum;
  }

  void pull_back(const Terms& terms, const Field& seeds, ParameterVector& gradient) const {
    for (const unsigned axes : terms) add_transposed(seeds, axes, gradient);
    // Under a symmetry, a derivative by the width has been refused.
    if (setup_.smoothing.parameters().empty() || space_.is_radial()) return;
    Field by_width = zeros();
    add_width_derivative(terms, 1, by_width);
    Pack sum = {};
    for (std::size_t i = 0; i < seeds.packs().size(); ++i)
      sum += seeds.packs()[i] * by_width.packs()[i];
    const double seed = sum_of_lanes(sum);
    Program({setup_.smoothing})
        .pull_back({.parameters = setup_.parameter_values}, std::array{&seed}, gradient.parameters,
                   {});
  }

  Case setup_;
  const Space& space_;
  BoundaryMap sides_;
  Terms values_ = {0};
  Terms slopes_;
  std::optional<CellPolynomial> polynomial_;  ///< If the state depends on a mapped position.
  std::vector<InitialMeans*> local_means_;    ///< Those that depend on the polynomial.
  /// By term and level of refinement. The state itself is the same for all levels.
  std::map<std::pair<unsigned, int>, std::unique_ptr<InitialValues>> cells_;
  std::optional<Smoother> smoother_;
  mutable std::optional<MappedSmoother> mapped_smoother_;
};

}  // namespace

Field initial_state(const Case& setup, const Space& space) {
  const ScopedActivity activity("computing the initial state");
  const ScopedPhase phase(Phase::expressions);
  Field state(space, setup.state_components());
  const InitialStateBuilder builder(setup, space);
  collectively(space.comm(), [&] { state = builder.state(); });
  state.fill_vacant_lanes();
  return state;
}

Field initial_tangent(const Case& setup, const Space& space, const ParameterVector& direction) {
  const ScopedPhase phase(Phase::expressions);
  Field tangent(space, setup.state_components());
  const InitialStateBuilder builder(setup, space);
  const ParameterVector nearby = with_nodes_in_reach(direction, setup, space);
  collectively(space.comm(), [&] { tangent = builder.tangent(nearby); });
  return tangent;
}

void pull_back_initial_state(const Case& setup, const Field& adjoint, ParameterVector& gradient,
                             Field* by_positions) {
  const ScopedPhase phase(Phase::expressions);
  const InitialStateBuilder builder(setup, adjoint.space());
  collectively(adjoint.space().comm(), [&] {
    Field seeds = copy_of(adjoint);
    seeds.multiply_by_masses();
    builder.pull_back(seeds, gradient);
  });
  if (by_positions != nullptr) builder.hand_over(*by_positions);
}

}  // namespace igrad
