#include "flow/igr/entropic_pressure.hpp"

#include <cmath>

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "elliptic/seam_modes.hpp"
#include "flow/boundary/boundary_parts.hpp"
#include "flow/igr/mapped_source.hpp"

namespace igrad {

EntropicPressure::EntropicPressure(const Case& setup, const Space& space)
    : setup_(&setup),
      alpha_(coefficients_of(setup).alpha),
      system_(std::make_shared<System>(space, setup.filter * alpha_, setup.elliptic_tolerance)) {
  if (setup.box.has_boundary()) system_->walls = wall_lanes(setup, space);
}

TermMemory EntropicPressure::memory(const Case& setup) {
  const int dimension = setup.box.dimension;
  const int fields = setup.box.radial_power > 0 ? 6 : 5;
  const double coarse_space = 120 * std::pow(3, dimension);
  const double seams = 14.0 * seam_mode_count(dimension, setup.degree + 1);
  return {fields * scalar_bytes(setup) + coarse_space + seams,
          (1 + dimension * dimension) * scalar_bytes(setup)};
}

IgrSource EntropicPressure::source_at(const Field& state) {
  system_->sip.set_density(state);
  return {system_->sip,
          state,
          alpha_,
          setup_->derivatives == Derivatives::lifted,
          setup_->scheme.regularizes_compression_only,
          system_->walls.empty() ? nullptr : system_->walls.data()};
}

void EntropicPressure::solve(const SigmaSolve& how, const Field& right_hand_side, Field& solution) {
  SipSolver& solver = system_->solver;
  how.guess->predict(solution);
  const int iterations = solver.solve(right_hand_side, solution);
  if (how.counts == nullptr) return;
  how.guess->remember(solution, solver.last_reduction(), solver.solution_norm());
  ++how.counts->solves;
  how.counts->iterations += iterations;
}

void EntropicPressure::apply(Stage& stage) {
  if (stage.flow.sigma != nullptr) return;
  const IgrSource source = source_at(*stage.flow.state);
  if (setup_->map) {
    MappedSource(source).evaluate(system_->work);
  } else {
    source.evaluate(system_->work);
  }
  solve(stage.solve, system_->work, *stage.room_for_sigma);
  stage.flow.sigma = stage.room_for_sigma;
}

void EntropicPressure::tangent(const Snapshot& flow, StageTangent& stage) {
  linearise(source_at(*flow.state), *flow.sigma, stage, system_->work);
  if (const double alpha_tangent = stage.change.direction.coefficients.alpha; alpha_tangent != 0)
    add_change_of_alpha(*flow.sigma, alpha_tangent, system_->work);
  Field& sigma_tangent = stage.scratch.field("tangent of sigma", 1);
  if (Field* defect = stage.room_for_defect) {
    system_->sip.apply(stage.change.sigma->view(), sigma_tangent.view());
    defect->copy_from(system_->work);
    return defect->add(-1, sigma_tangent);
  }
  solve(stage.solve, system_->work, sigma_tangent);
  stage.change.sigma = &sigma_tangent;
}

void EntropicPressure::linearise(const IgrSource& source, const Field& sigma, StageTangent& stage,
                                 Field& result) {
  const Field& tangent = stage.change.state;
  if (setup_->map) {
    MappedSource(source).tangent(stage, result);
  } else {
    source.tangent(tangent, result);
  }
  const SipOperator& sip = source.sip;
  Field& coefficient_tangent = stage.scratch.field("tangent of 1 / rho", 1);
  for (int batch = 0; batch < sip.space().batch_count(); ++batch) {
    const Pack* inverse = sip.inverse_density()[batch];
    for (int node = 0; node < sip.space().nodes_per_cell(); ++node) {
      coefficient_tangent[batch][node] =
          -tangent[batch][node] * inverse[node] * sip.coefficient()[batch][node];
    }
  }
  Field& product = stage.scratch.field("tangent of sigma", 1);
  sip.apply_with(coefficient_tangent, sigma.view(), product.view());
  result.add(-1, product);
}

// Every term of the equation but sigma / rho is proportional to alpha.
void EntropicPressure::add_change_of_alpha(const Field& sigma, double alpha_tangent,
                                           Field& right_hand_side) const {
  const Space& space = sigma.space();
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    const Pack factor = alpha_tangent / alpha_ * space.relative_mass(batch);
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      right_hand_side[batch][node] += factor * space.node_weights()[node] * sigma[batch][node] *
                                      system_->sip.coefficient()[batch][node];
    }
  }
}

void EntropicPressure::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  const IgrSource source = source_at(*flow.state);
  Field& pi = system_->work;
  solve(stage.solve, *stage.sums.by_sigma(), pi);
  stage.sums.add_to_alpha(pull_back(source, *flow.sigma, pi, stage) / alpha_);
}

double EntropicPressure::pull_back(const IgrSource& source, const Field& sigma, const Field& pi,
                                   StageAdjoint& stage) {
  if (setup_->map) {
    MappedSource(source).add_adjoint(pi, stage);
  } else {
    Field& fluxes = stage.scratch.field("fluxes of pi", source.flux_components());
    source.add_adjoint(pi, stage.sums.weight(), fluxes, stage.sums.by_state());
  }
  return source.sip.add_density_adjoint(sigma, pi, stage.sums.weight(), stage.sums.by_state());
}

// In a compression, a change of the velocity with the wave number k changes sigma as a viscosity of
// 4 alpha |div u| / (1 + filter alpha k^2) would. The shortest waves decay fastest.
std::optional<double> EntropicPressure::decay_rate(const Snapshot& flow) {
  if (!setup_->scheme.limits_step_by_decay) return std::nullopt;
  const ScopedPhase phase(Phase::statistics);
  const Space& space = flow.state->space();
  double alpha_k_squared = 0;
  for (int axis = 0; axis < space.dimension(); ++axis) {
    const double width = std::ldexp(setup_->box.cell_width(axis), -space.mesh().finest_level());
    alpha_k_squared += alpha_ * std::pow(space.degree() * (space.degree() + 1) / width, 2);
  }
  const IgrSource source = source_at(*flow.state);
  const double compression =
      max_over_ranks(space.comm(), setup_->map ? MappedSource(source).strongest_compression()
                                               : source.strongest_compression());
  return 4 * compression * alpha_k_squared / (1 + setup_->filter * alpha_k_squared);
}

}  // namespace igrad
