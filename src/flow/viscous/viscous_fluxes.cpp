#include "flow/viscous/viscous_fluxes.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "dg/kernels/shape.hpp"
#include "flow/viscous/viscous_batch.hpp"
#include "flow/viscous/viscous_kernels.hpp"

namespace igrad {
namespace {

int fluid_count(int dimension) { return dimension + 3; }
int slope_count(int dimension) { return dimension * (dimension + 1); }

void require_valid(const WallNode& node, const Case& setup, const Space& space, double time) {
  const bool is_isothermal = std::ssize(node.condition->wall_values) > space.dimension();
  for (int k = 0; k < 4; ++k) {
    const bool is_temperature = k == 3;
    if (std::isfinite(node.given[k]) && (!is_temperature || !is_isothermal || node.given[k] > 0))
      continue;
    fail(ErrorKind::bad_input, "{}: the {} is {:.6g} at {}{}; it must be {}",
         node.condition->origin, is_temperature ? "temperature" : "velocity", node.given[k],
         describe(space.position(node.cell, node.node), space.dimension()),
         setup.steady ? "" : fmt::format(" and t = {:.6g}", time),
         is_temperature ? "positive and finite" : "finite");
  }
}

}  // namespace

ViscousFluxes::ViscousFluxes(const Case& setup, const Space& space)
    : setup_(&setup),
      space_(&space),
      function_(setup, fluid_of(setup, state_of_variables(setup)), space.nodes_per_cell()),
      boundary_(setup, space),
      limit_(setup, space),
      fluid_(space, fluid_count(space.dimension())),
      fluxes_(space, slope_count(space.dimension())),
      rate_(space, setup.state_components()) {}

std::vector<Expression> ViscousFluxes::inputs(const Case& setup) {
  std::vector<Expression> values;
  for (const auto& side : setup.sides) {
    for (const BoundaryCondition& condition : side)
      std::ranges::copy(condition.wall_values, std::back_inserter(values));
  }
  return values;
}

TermMemory ViscousFluxes::memory(const Case& setup) {
  const int dimension = setup.box.dimension;
  return {
      (fluid_count(dimension) + slope_count(dimension)) * scalar_bytes(setup) + state_bytes(setup),
      2 * fluid_count(dimension) * scalar_bytes(setup)};
}

void ViscousFluxes::in_batch(int batch, const auto& work) {
  const double hoop_count = hoop_count_of(setup_->radial_power());
  with_dimension(*space_, [&](auto dimension) {
    if (space_->is_weighted())
      return work(ViscousBatch<dimension(), true>(fluid_, batch, hoop_count));
    work(ViscousBatch<dimension(), false>(fluid_, batch, hoop_count));
  });
}

void ViscousFluxes::find_fluid(const Snapshot& flow) {
  boundary_.set_time(flow.time);
  const Index nodes = space_->nodes_per_cell();
  std::vector<double*> rows(fluid_.components());
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    for (Index i = 0; i < std::ssize(rows); ++i) rows[i] = lanes_of(fluid_[batch] + i * nodes);
    function_.evaluate((*flow.state)[batch], rows);
  }
}

void ViscousFluxes::find_fluxes(std::span<Pack> loads) {
  for_each_batch_of_slopes(fluid_, fluxes_, [&](int batch, Pack* slopes) {
    boundary_.lift(batch, fluid_, slopes);
    boundary_.find_fluxes(batch, fluid_, slopes, loads);
    in_batch(batch,
             [&](const auto& own) { own.find_fluxes(slopes, fluxes_[batch], rate_[batch]); });
  });
}

void ViscousFluxes::find_rate() {
  for_each_batch_of_divergences(fluxes_, rate_, [&](int batch, const Pack* divergences) {
    in_batch(batch, [&](const auto& own) { own.finish_rate(divergences, rate_[batch]); });
  });
}

void ViscousFluxes::apply(Stage& stage) {
  const ScopedPhase phase(Phase::viscous);
  find_fluid(stage.flow);
  if (stage.wants_loads) stage.flow.loads.resize(boundary_.all_loads());
  find_fluxes(stage.flow.loads);
  if (stage.pass.update.result == nullptr) return;
  find_rate();
  boundary_.add_rates(rate_);
  stage.pass.add_source(rate_);
}

void ViscousFluxes::prepare_derivatives(const Snapshot& flow, bool wants_rate) {
  find_fluid(flow);
  if (wants_rate) {
    find_fluxes({});
    find_rate();
  }
  for_each_batch_of_slopes(fluid_, fluxes_, [&](int batch, Pack* slopes) {
    boundary_.lift(batch, fluid_, slopes);
    in_batch(batch, [&](const auto& own) { own.store(slopes, fluxes_[batch]); });
  });
}

void ViscousFluxes::tangent(const Snapshot& flow, StageTangent& stage) {
  const ScopedPhase phase(Phase::linearisation);
  Tangent& change = stage.change;
  prepare_derivatives(flow, change.metrics != nullptr);
  Field& changes = stage.scratch.field("tangent of the fluid, or tests", fluid_.components());
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    std::copy_n(
        function_.tangents((*flow.state)[batch], change.state[batch], change.direction.parameters),
        changes.view().batch_size, changes[batch]);
  }
  if (stage.wants_loads) change.loads.resize(boundary_.all_loads());
  for_each_batch_of_slopes(changes, fluxes_, [&](int batch, Pack* slopes) {
    boundary_.tangent(batch, {fluid_, fluxes_}, changes, change, slopes);
    in_batch(batch, [&](const auto& own) {
      own.find_flux_tangents(slopes, changes[batch], change.metrics, fluxes_[batch], rate_[batch]);
    });
  });
  if (stage.pass.update.result == nullptr) return;
  find_rate();
  boundary_.add_rates(rate_);
  stage.pass.add_source(rate_);
}

void ViscousFluxes::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  const ScopedPhase phase(Phase::linearisation);
  Accumulator& sums = stage.sums;
  prepare_derivatives(flow, static_cast<bool>(sums.by_metrics()));
  Field& tests = stage.scratch.field("tangent of the fluid, or tests", fluid_.components());
  Field& by_fluid = stage.scratch.field("by the fluid", fluid_.components());
  for (int batch = 0; batch < space_->batch_count(); ++batch)
    in_batch(batch, [&](const auto& own) { own.find_tests(stage.adjoint, tests[batch]); });
  for_each_batch_of_slopes(tests, fluxes_, [&](int batch, Pack* slopes) {
    in_batch(batch, [&](const auto& own) {
      own.pull_back(fluxes_[batch], tests[batch], rate_[batch], slopes, by_fluid[batch],
                    sums.by_metrics());
    });
    boundary_.adjoint(batch, {fluid_, fluxes_}, stage, slopes, by_fluid);
    in_batch(batch, [&](const auto& own) { own.store(slopes, fluxes_[batch]); });
  });
  for_each_batch_of_divergences(fluxes_, by_fluid, [&](int batch, const Pack* divergences) {
    in_batch(batch, [&](const auto& own) { own.finish_adjoint(divergences, by_fluid[batch]); });
    sums.add_to_batch(
        batch, function_.pull_back((*flow.state)[batch], by_fluid[batch], sums.by_parameters()));
  });
}

StepLimit ViscousFluxes::step_limit(const Snapshot& flow) {
  collectively(space_->comm(), [&] {
    boundary_.set_time(flow.time);
    boundary_.for_each_wall_node(
        fluid_, [&](const WallNode& node) { require_valid(node, *setup_, *space_, flow.time); });
  });
  return {.diffusion = limit_.rate_in(*flow.state)};
}

void ViscousFluxes::for_each_wall_node(const Snapshot& flow,
                                       const std::function<void(const WallNode&)>& visit) {
  find_fluid(flow);
  boundary_.for_each_wall_node(fluid_, visit);
}

}  // namespace igrad
