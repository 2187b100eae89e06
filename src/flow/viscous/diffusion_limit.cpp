#include "flow/viscous/diffusion_limit.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "dg/kernels/shape.hpp"
#include "flow/viscous/node_shapes.hpp"

namespace igrad {
namespace {

/// The largest eigenvalue of the second derivative in cells of width 2, held ends included. The
/// factor is a fit that lies just above the computed eigenvalues at the degrees 1 to 7.
double largest_eigenvalue(int degree) {
  return (0.41 + 0.72 / degree) * std::pow(degree * (degree + 1) / 2.0, 2);
}

/// What the cells at an axis add to that, over the square of grad(area) / area. It is fitted alike.
double axis_factor(int degree, int radial_power) {
  return radial_power == 1 ? 0.6 : 0.25 + 0.5 * degree;
}

}  // namespace

DiffusionLimit::DiffusionLimit(const Case& setup, const Space& space)
    : setup_(&setup),
      space_(&space),
      diffusivity_(setup, {diffusivity_of(setup, state_of_variables(setup))},
                   space.nodes_per_cell()) {}

template <int Dim>
Pack DiffusionLimit::squared_wave_number(int batch, int node) const {
  using Law = ViscousLaw<Pack, Dim>;
  const NodeShape<Pack, Dim> shape = shape_at<Dim>(*space_, batch, node);
  const Point& scale = space_->geometry(batch).scale;
  Pack sum = {};
  for (int a = 0; a < Dim; ++a) {
    for (int b = 0; b < Dim; ++b) {
      const auto area = read_node<Dim>(shape.data(), 1, Index{a} * Dim);
      sum += scale[a] * scale[b] * abs(sum_of_products(area, &shape[b * Dim]));
    }
  }
  const int degree = space_->degree();
  return (largest_eigenvalue(degree) * sum +
          axis_factor(degree, setup_->radial_power()) *
              Law::along_area_slope(&shape[Law::area_slope], shape)) /
         (shape[Law::volume] * shape[Law::volume]);
}

double DiffusionLimit::rate_in(const Field& state) {
  const ScopedPhase phase(Phase::statistics);
  Pack largest = {};
  Pack faults = {};
  with_dimension(*space_, [&](auto dimension) {
    for (int batch = 0; batch < space_->batch_count(); ++batch) {
      const Pack* diffusivities = diffusivity_.values(state[batch]);
      Pack factor = {};
      for (int node = 0; node < space_->nodes_per_cell(); ++node) {
        prefetch_ahead(state, batch, node);
        if (node == 0 || space_->is_weighted())
          factor = squared_wave_number<dimension()>(batch, node);
        const Pack rate = space_->occupied(batch) > 0 ? factor * diffusivities[node] : Pack{};
        largest = max(largest, rate);
        faults = (rate >= 0) & (rate < HUGE_VAL) ? faults : broadcast(1);
      }
    }
  });
  collectively(space_->comm(), [&] {
    if (any_lane(faults > 0)) require_valid_viscosity(state);
  });
  return max_of_lanes(largest);
}

// A state that no gas can have is left to the checks that know its causes.
void DiffusionLimit::require_valid_viscosity(const Field& state) {
  const int nodes = space_->nodes_per_cell();
  const int dimension = space_->dimension();
  std::vector<Expression> outputs = fluid_of(*setup_, state_of_variables(*setup_));
  outputs.push_back(bulk_modulus_of(*setup_, state_of_variables(*setup_)));
  StateFunction function(*setup_, outputs, nodes);
  for (int cell = 0; cell < std::ssize(space_->mesh().cells()); ++cell) {
    const BatchLane place = space_->batching().batch_lanes[cell];
    const Pack* values = function.values(state[place.batch]);
    for (int node = 0; node < nodes; ++node) {
      const auto value = [&](int row) {
        return values[(dimension + row) * nodes + node][place.lane];
      };
      const double density = state[place.batch][node][place.lane];
      if ((value(1) >= 0 && std::isfinite(value(1))) || !(density > 0 && value(3) > 0)) continue;
      fail(ErrorKind::bad_input,
           "{}: {} is {:.6g} at {}, where T = {:.6g} and rho = {:.6g}; it must be finite and not "
           "negative in every state that the flow reaches",
           setup_->where("gas.viscosity"),
           setup_->gases.size() > 1 ? "this or another gas's viscosity" : "the viscosity",
           std::isnan(value(1)) ? std::abs(value(1)) : value(1),
           describe(space_->position(cell, node), dimension), value(0), density);
    }
  }
}

}  // namespace igrad
