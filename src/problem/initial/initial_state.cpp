#include "problem/initial/initial_state.hpp"

#include "base/activity.hpp"
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "case/boundary_map.hpp"
#include "case/initial_jumps.hpp"
#include "dg/smoothing/smoother.hpp"
#include "physics/layout.hpp"
#include "problem/initial/admissible_sum.hpp"
#include "problem/initial/initial_means.hpp"
#include "problem/initial/initial_slopes.hpp"

namespace igrad {
namespace {

/// The axes along which the state's smooth variation is restored after smoothing. Nothing is
/// restored in a state without jumps, where the user can only have meant to blur that variation.
unsigned axes_to_restore(const Case& setup) {
  if (!setup.scheme.restores_initial_slopes || !setup.follows_initial_jumps()) return 0;
  const unsigned axes = sloping_axes(setup);
  return axes != 0 && has_initial_jump(setup) ? axes : 0;
}

/// Builds the initial state in three steps: it evaluates the cells, smooths them if asked, and
/// restores what the smoothing took from the smooth variation between the jumps.
class InitialStateBuilder {
 public:
  InitialStateBuilder(const Case& setup, const Space& space)
      : setup_(setup), space_(space), sides_(setup) {
    const double width = setup.smoothing.value(setup.parameter_values);
    const auto is_wall = [this](const Quadrant& place, int face) {
      return sides_.at(place.ancestor(0).index, face).type == BoundaryCondition::Type::wall;
    };
    using Sampling = InitialCells::Sampling;
    if (!setup.follows_initial_jumps()) {
      state_cells_ = std::make_unique<InitialCells>(
          setup, space, width > 0 ? Sampling::node_means : Sampling::nodes);
      if (width > 0) smoother_.emplace(space, width, 0, false, is_wall);
      return;
    }
    state_cells_ = std::make_unique<InitialMeans>(setup, space);
    const unsigned restored = axes_to_restore(setup);
    for (unsigned axes = 1; axes <= restored; ++axes) {
      if ((axes & ~restored) == 0) slopes_.push_back(axes);
    }
    smoother_.emplace(space, width, InitialCells::parts_per_edge(space), restored != 0, is_wall);
  }

  [[nodiscard]] Field state() const {
    return slopes_.empty() ? sum_of(values_) : restoration().value();
  }

  [[nodiscard]] Field tangent(const ParameterVector& direction) const {
    Field smoothed = tangent_of(values_, direction);
    if (slopes_.empty()) return smoothed;
    return restoration().tangent(smoothed, tangent_of(slopes_, direction),
                                 direction.coefficients.gas);
  }

  void pull_back(Field& seeds, ParameterVector& gradient) const {
    if (!slopes_.empty()) pull_back(slopes_, restoration().pull_back(seeds, gradient), gradient);
    pull_back(values_, seeds, gradient);
  }

 private:
  /// Each term has a bit for each axis along which it is a slope; 0 is the state itself.
  using Terms = std::vector<unsigned>;

  InitialValues& cells_of(unsigned axes, int level) const {
    if (axes == 0) return *state_cells_;
    std::optional<InitialMeans>& means = slope_cells_[{axes, level}];
    if (!means) means.emplace(setup_, space_, initial_slopes(setup_, space_, axes, level));
    return *means;
  }

  [[nodiscard]] Field zeros() const { return {space_, component_count(space_.dimension())}; }

  [[nodiscard]] AdmissibleSum restoration() const {
    return {sum_of(values_), sum_of(slopes_), coefficients_of(setup_).gas};
  }

  [[nodiscard]] Smoother::Read values_of(unsigned axes) const {
    return [this, axes](const Quadrant& place, std::span<double> result) {
      cells_of(axes, place.level).values(place, result);
    };
  }

  /// Without smoothing there is one term only, and the field must be zero.
  void add(const Smoother::Read& read, unsigned axes, Field& field) const {
    if (smoother_) return smoother_->add_smoothed(read, axes, field);
    std::vector<double> buffer(field.view().batch_size);
    for (int cell = 0; cell < std::ssize(space_.mesh().cells()); ++cell) {
      read(space_.mesh().cells()[cell], buffer);
      field.write_cell(cell, buffer);
    }
  }

  void add_transposed(const Field& seeds, unsigned axes, const Smoother::Take& take) const {
    if (smoother_) return smoother_->pull_back(seeds, axes, take);
    std::vector<double> buffer(seeds.view().batch_size);
    for (int cell = 0; cell < std::ssize(space_.mesh().cells()); ++cell) {
      seeds.read_cell(cell, buffer);
      take(space_.mesh().cells()[cell], buffer);
    }
  }

  void add_width_derivative(const Terms& terms, double weight, Field& field) const {
    if (!smoother_ || weight == 0) return;
    for (const unsigned axes : terms)
      smoother_->add_width_derivative(values_of(axes), axes, weight, field);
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
    }
    double widening = 0;
    Program({setup_.smoothing})
        .push_forward({.parameters = setup_.parameter_values}, direction.parameters, {},
                      std::array{&widening});
    add_width_derivative(terms, widening, sum);
    return sum;
  }

  void pull_back(const Terms& terms, const Field& seeds, ParameterVector& gradient) const {
    for (const unsigned axes : terms) {
      add_transposed(seeds, axes, [&](const Quadrant& place, std::span<const double> own) {
        cells_of(axes, place.level).pull_back(place, own, gradient);
      });
    }
    // Under a symmetry, a derivative by the width has been refused.
    if (!smoother_ || setup_.smoothing.parameters().empty() || space_.is_radial()) return;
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

  const Case& setup_;
  const Space& space_;
  BoundaryMap sides_;
  Terms values_ = {0};
  Terms slopes_;
  std::unique_ptr<InitialValues> state_cells_;
  /// By term and level of refinement.
  mutable std::map<std::pair<unsigned, int>, std::optional<InitialMeans>> slope_cells_;
  std::optional<Smoother> smoother_;
};

}  // namespace

Field initial_state(const Case& setup, const Space& space) {
  const ScopedActivity activity("computing the initial state");
  const ScopedPhase phase(Phase::expressions);
  Field state(space, component_count(space.dimension()));
  collectively(space.comm(), [&] { state = InitialStateBuilder(setup, space).state(); });
  state.fill_vacant_lanes();
  return state;
}

Field initial_tangent(const Case& setup, const Space& space, const ParameterVector& direction) {
  const ScopedPhase phase(Phase::expressions);
  Field tangent(space, component_count(space.dimension()));
  collectively(space.comm(),
               [&] { tangent = InitialStateBuilder(setup, space).tangent(direction); });
  return tangent;
}

void pull_back_initial_state(const Case& setup, const Field& adjoint, ParameterVector& gradient) {
  const ScopedPhase phase(Phase::expressions);
  collectively(adjoint.space().comm(), [&] {
    Field seeds(adjoint.space(), adjoint.components());
    seeds.copy_from(adjoint);
    seeds.multiply_by_masses();
    InitialStateBuilder(setup, adjoint.space()).pull_back(seeds, gradient);
  });
}

}  // namespace igrad
