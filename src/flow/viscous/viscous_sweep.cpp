#include "flow/viscous/viscous_sweep.hpp"

#include "flow/viscous/viscous_batch.hpp"

namespace igrad {

ViscousParts::ViscousParts(const Case& case_setup, const Space& own_space)
    : setup(case_setup),
      space(own_space),
      fluid(setup, fluid_of(setup, state_of_variables(setup)), space.nodes_per_cell()),
      boundary(setup, space),
      slopes(ViscousKernel::slopes(space)),
      divergence(ViscousKernel::divergence(space)) {}

void ViscousParts::find_fluid(const Field& state, int batch, Pack* values) {
  std::array<double*, std::tuple_size_v<Fluid<Pack, 3>>> all = {};
  const std::span rows = std::span(all).first(fluid_count(space.dimension()));
  for (Index i = 0; i < std::ssize(rows); ++i)
    rows[i] = lanes_of(values + i * space.nodes_per_cell());
  fluid.evaluate(state[batch], rows);
}

ViscousSweep::ViscousSweep(ViscousParts& parts)
    : parts_(parts),
      first_outer_(parts.space.batching().interior_count),
      rate_size_(Index{component_count(parts.space.dimension())} * parts.space.nodes_per_cell()),
      fluids_(parts.space,
              Index{fluid_count(parts.space.dimension())} * parts.space.nodes_per_cell()),
      fluxes_(parts.space, Index{flux_count(parts.space.dimension(), parts.space.is_weighted())} *
                               parts.space.nodes_per_cell()),
      outer_rates_((parts.space.batch_count() - first_outer_) * rate_size_) {}

void ViscousSweep::add_fluid(int batch) {
  const int ahead = parts_.space.batch_ahead(batch);
  // In 3D a batch is so large that the requests for it would stall the processor.
  if (parts_.space.dimension() < 3)
    prefetch((*state_)[ahead], static_cast<int>(state_->view().batch_size));
  parts_.find_fluid(*state_, batch, fluids_.add(batch));
}

void ViscousSweep::add_fluxes(int batch, const Pack* slopes) {
  with_viscous_batch(parts_.setup, parts_.space, batch, [&](const auto& own) {
    own.find_fluxes(fluids_.places()[batch], slopes, fluxes_.add(batch));
  });
  fluids_.release(batch);
}

void ViscousSweep::add_interior_fluxes(int batch) {
  fluids_.prepare(batch, [&](int other) { add_fluid(other); });
  add_fluxes(batch, parts_.slopes->in(fluids_.places(), batch));
}

void ViscousSweep::start(const Snapshot& flow, std::span<Pack> loads) {
  state_ = flow.state;
  fluids_.clear();
  fluxes_.clear();
  parts_.boundary.set_time(flow.time);
  for (int batch = first_outer_; batch < parts_.space.batch_count(); ++batch)
    fluids_.prepare(batch, [&](int other) { add_fluid(other); });
  parts_.slopes->for_each(fluids_.places(), true, [&](int batch, Pack* slopes) {
    parts_.boundary.lift(batch, fluids_.places()[batch], slopes);
    parts_.boundary.find_fluxes(batch, fluids_.places()[batch], slopes, loads);
    add_fluxes(batch, slopes);
  });
}

void ViscousSweep::finish_rate(int batch, const Pack* divergences, Pack* rate) {
  with_viscous_batch(parts_.setup, parts_.space, batch, [&](const auto& own) {
    own.find_rate(fluxes_.places()[batch], divergences, rate);
  });
  fluxes_.release(batch);
}

void ViscousSweep::find_outer_rates() {
  for (int batch = first_outer_; batch < parts_.space.batch_count(); ++batch)
    fluxes_.prepare(batch, [&](int other) { add_interior_fluxes(other); });
  parts_.divergence->for_each(fluxes_.places(), true, [&](int batch, Pack* divergences) {
    parts_.boundary.add_fluxes(batch, divergences);
    finish_rate(batch, divergences, outer_rate(batch));
  });
}

void ViscousSweep::find_rate(int batch, Pack* rate) {
  if (batch >= first_outer_) {
    std::copy_n(outer_rate(batch), rate_size_, rate);
    return;
  }
  fluxes_.prepare(batch, [&](int other) { add_interior_fluxes(other); });
  finish_rate(batch, parts_.divergence->in(fluxes_.places(), batch), rate);
}

}  // namespace igrad
