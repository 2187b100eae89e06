#include "flow/viscous/viscous_fluxes.hpp"

#include "base/parallel.hpp"
#include "flow/viscous/viscous_batch.hpp"

namespace igrad {

ViscousFluxes::ViscousFluxes(const Case& setup, const Space& space)
    : parts_(setup, space),
      sweep_(parts_),
      limit_(setup, space),
      source_(space, setup.state_components()) {}

std::vector<Expression> ViscousFluxes::inputs(const Case& setup) {
  std::vector<Expression> values;
  for (const auto& side : setup.sides) {
    for (const BoundaryCondition& condition : side)
      std::ranges::copy(condition.wall_values, std::back_inserter(values));
  }
  return values;
}

// The sweep holds the batches near the boundary and near other ranks, and a few rows or planes of
// the rest. A third of all batches is an estimate of that.
TermMemory ViscousFluxes::memory(const Case& setup) {
  const int dimension = setup.box.dimension;
  const double fluid = fluid_count(dimension) * scalar_bytes(setup);
  const double whole =
      fluid + state_bytes(setup) +
      flux_count(dimension, setup.map || setup.radial_power() > 0) * scalar_bytes(setup);
  return {whole / 3, whole + 2 * fluid};
}

void ViscousFluxes::in_batch(int batch, const auto& work) const {
  with_viscous_batch(parts_.setup, parts_.space, batch, work);
}

void ViscousFluxes::apply(Stage& stage) {
  const ScopedPhase phase(Phase::hyperbolic);
  if (stage.wants_loads) stage.flow.loads.resize(parts_.boundary.all_loads());
  sweep_.start(stage.flow, stage.flow.loads);
  if (stage.pass.update.result == nullptr) return;
  sweep_.find_outer_rates();
  stage.pass.before_batch.emplace_back(
      [this](int batch) { sweep_.find_rate(batch, source_.data()); });
  stage.pass.add_source(FieldView<const Pack>{source_.data(), 0});
}

ViscousFluxes::Base ViscousFluxes::base_of(const Snapshot& flow, bool by_shape, Scratch& scratch) {
  const Space& space = parts_.space;
  const Base base = {
      scratch.field("fluid", fluid_count(space.dimension())),
      scratch.field("viscous fluxes", flux_count(space.dimension(), space.is_weighted())),
      scratch.field("viscous rate", flow.state->components())};
  if (by_shape) {
    sweep_.start(flow, {});
    sweep_.find_outer_rates();
    for (int batch = 0; batch < space.batch_count(); ++batch)
      sweep_.find_rate(batch, base.rate[batch]);
  }
  parts_.boundary.set_time(flow.time);
  for (int batch = 0; batch < space.batch_count(); ++batch)
    parts_.find_fluid(*flow.state, batch, base.fluid[batch]);
  parts_.slopes->for_each(base.fluid, [&](int batch, Pack* slopes) {
    parts_.boundary.lift(batch, base.fluid[batch], slopes);
    in_batch(batch, [&](const auto& own) { own.store(slopes, base.slopes[batch]); });
  });
  return base;
}

void ViscousFluxes::tangent(const Snapshot& flow, StageTangent& stage) {
  const ScopedPhase phase(Phase::linearisation);
  Tangent& change = stage.change;
  const Base base = base_of(flow, change.metrics != nullptr, stage.scratch);
  Field& changes = stage.scratch.field("derivatives of the fluid", base.fluid.components());
  for (int batch = 0; batch < parts_.space.batch_count(); ++batch) {
    std::copy_n(parts_.fluid.tangents((*flow.state)[batch], change.state[batch],
                                      change.direction.parameters),
                changes.view().batch_size, changes[batch]);
  }
  if (stage.wants_loads) change.loads.resize(parts_.boundary.all_loads());
  Field& fluxes = base.slopes;
  parts_.slopes->for_each(changes, [&](int batch, Pack* slopes) {
    parts_.boundary.tangent(batch, {base.fluid[batch], base.slopes[batch]}, changes[batch], change,
                            slopes);
    in_batch(batch, [&](const auto& own) {
      own.find_flux_tangents(base.fluid[batch], base.rate[batch], changes[batch], slopes,
                             change.metrics, fluxes[batch]);
    });
  });
  if (stage.pass.update.result == nullptr) return;
  parts_.divergence->for_each(fluxes, [&](int batch, Pack* divergences) {
    parts_.boundary.add_fluxes(batch, divergences);
    in_batch(batch,
             [&](const auto& own) { own.find_rate(fluxes[batch], divergences, base.rate[batch]); });
  });
  stage.pass.add_source(base.rate);
}

void ViscousFluxes::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  const ScopedPhase phase(Phase::linearisation);
  Accumulator& sums = stage.sums;
  const Base base = base_of(flow, static_cast<bool>(sums.by_metrics()), stage.scratch);
  Field& tests = stage.scratch.field("viscous tests", base.fluid.components());
  Field& by_fluid = stage.scratch.field("derivatives of the fluid", base.fluid.components());
  for (int batch = 0; batch < parts_.space.batch_count(); ++batch)
    in_batch(batch, [&](const auto& own) { own.find_tests(stage.adjoint, tests[batch]); });
  Field& by_slopes = base.slopes;
  parts_.slopes->for_each(tests, [&](int batch, Pack* slopes) {
    in_batch(batch, [&](const auto& own) {
      own.pull_back(base.fluid[batch], base.slopes[batch], tests[batch], base.rate[batch], slopes,
                    by_fluid[batch], sums.by_metrics());
    });
    parts_.boundary.adjoint(batch, {base.fluid[batch], base.slopes[batch]}, tests[batch], stage,
                            slopes, by_fluid[batch]);
    in_batch(batch, [&](const auto& own) { own.store(slopes, by_slopes[batch]); });
  });
  parts_.divergence->for_each(by_slopes, [&](int batch, const Pack* divergences) {
    in_batch(batch, [&](const auto& own) { own.finish_adjoint(divergences, by_fluid[batch]); });
    sums.add_to_batch(
        batch, parts_.fluid.pull_back((*flow.state)[batch], by_fluid[batch], sums.by_parameters()));
  });
}

StepLimit ViscousFluxes::step_limit(const Snapshot& flow) {
  parts_.boundary.set_time(flow.time);
  collectively(parts_.space.comm(), [&] { parts_.boundary.require_valid(); });
  return {.diffusion = limit_.rate_in(*flow.state)};
}

void ViscousFluxes::for_each_wall_node(const Snapshot& flow,
                                       const std::function<void(const WallNode&)>& visit) {
  const Space& space = parts_.space;
  parts_.boundary.set_time(flow.time);
  for (int batch = space.batching().interior_count; batch < space.batch_count(); ++batch)
    parts_.boundary.for_each_wall_node(batch, parts_.fluid.values((*flow.state)[batch]), visit);
}

}  // namespace igrad
