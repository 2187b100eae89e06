#include "flow/term_list.hpp"

#include <algorithm>

#include "flow/boundary/boundary_flux.hpp"
#include "flow/carriers.hpp"
#include "flow/forcing.hpp"
#include "flow/gas_law_term.hpp"
#include "flow/hyperbolic/fluxes.hpp"
#include "flow/hyperbolic/radial_flux.hpp"
#include "flow/igr/entropic_pressure.hpp"
#include "flow/stabilisation/line_damping.hpp"
#include "flow/stabilisation/sigma_cap.hpp"
#include "flow/stabilisation/stabiliser.hpp"
#include "flow/transport/transport.hpp"
#include "flow/viscous/viscous_fluxes.hpp"

namespace igrad {

// A new source of the rate goes above the transport and the Euler fluxes, whose adjoints must be
// the first to write.
std::vector<TermKind> all_term_kinds() {
  return {
      TermKind::of<EntropicPressure>("entropic pressure", Goal::sigma, has_sigma),
      TermKind::of<GasLawTerm>("gas law", Goal::sigma,
                               [](const Case& setup) { return !setup.has_uniform_gas(); }),
      TermKind::of<SigmaCap>(
          "cap on sigma", Goal::sigma,
          [](const Case& setup) { return setup.scheme.stabilises && has_sigma(setup); }),
      TermKind::of<Carriers>("carriers", Goal::sigma,
                             [](const Case& setup) {
                               return !setup.has_uniform_gas() || setup.composition.count() > 0;
                             }),
      TermKind::of<BoundaryFlux>("boundary flux", Goal::loads,
                                 [](const Case& setup) { return setup.box.has_boundary(); }),
      TermKind::of<ViscousFluxes>("viscous fluxes", Goal::loads,
                                  [](const Case& setup) { return setup.is_viscous(); }),
      TermKind::of<Forcing>("forcing", Goal::rate,
                            [](const Case& setup) { return !setup.forcing.empty(); }),
      TermKind::of<RadialFlux>("radial flux", Goal::rate,
                               [](const Case& setup) { return setup.box.radial_power > 0; }),
      TermKind::of<LineDamping>("damping along lines", Goal::rate,
                                [](const Case& setup) { return setup.steady.has_value(); }),
      TermKind::of<Transport>("transport", Goal::rate,
                              [](const Case& setup) { return setup.composition.count() > 0; }),
      TermKind::of<EulerFluxes>("Euler fluxes", Goal::rate,
                                [](const Case& /*setup*/) { return true; }),
      TermKind::of<Stabiliser>("stabiliser", Goal::stabilised_result,
                               [](const Case& setup) { return setup.scheme.stabilises; }),
  };
}

std::vector<TermKind> term_kinds_of(const Case& setup) {
  std::vector<TermKind> kinds = all_term_kinds();
  std::erase_if(kinds, [&](const TermKind& kind) { return !kind.is_in(setup); });
  return kinds;
}

TermList::TermList(const std::vector<TermKind>& kinds, const Case& setup, const Space& space) {
  for (const TermKind& kind : kinds) entries_.push_back({kind.goal, kind.make(setup, space)});
}

void TermList::apply(Goal goal, Stage& stage) const {
  std::vector<Term*> pointwise;
  const auto run_pointwise = [&] {
    if (pointwise.empty()) return;
    const ScopedPhase phase(pointwise.front()->pointwise_phase().value());
    for (int batch = 0; batch < stage.flow.state->space().batch_count(); ++batch) {
      for (Term* term : pointwise) term->apply_in(batch, stage);
    }
    pointwise.clear();
  };
  for (const Entry& entry : entries_) {
    if (entry.goal > goal) continue;
    if (entry.term->pointwise_phase()) {
      pointwise.push_back(entry.term.get());
    } else {
      run_pointwise();
    }
    entry.term->apply(stage);
  }
  run_pointwise();
  if (goal >= Goal::rate) stage.pass.run();
}

void TermList::tangent(Goal goal, const Snapshot& flow, StageTangent& stage) const {
  for (const Entry& entry : entries_) {
    if (entry.goal <= goal) entry.term->tangent(flow, stage);
  }
  if (goal >= Goal::rate) stage.pass.run();
}

void TermList::adjoint(Goal goal, const Snapshot& flow, StageAdjoint& stage) const {
  for (const Entry& entry : entries_) {
    if (entry.goal <= goal) entry.term->prepare_adjoint(stage);
  }
  for (auto entry = entries_.rbegin(); entry != entries_.rend(); ++entry) {
    if (entry->goal <= goal) entry->term->adjoint(flow, stage);
  }
}

Snapshot TermList::completed(Snapshot flow, bool wants_loads) const {
  Stage stage{.flow = std::move(flow), .wants_loads = wants_loads};
  apply(wants_loads ? Goal::loads : Goal::sigma, stage);
  return std::move(stage.flow);
}

StepLimit TermList::step_limit(const Snapshot& flow) const {
  StepLimit all;
  for (const Entry& entry : entries_) {
    const StepLimit own = entry.term->step_limit(flow);
    all.crossing_rate = std::max(own.crossing_rate, all.crossing_rate);
    all.stiffness += own.stiffness;
    all.diffusion += own.diffusion;
  }
  return all;
}

std::optional<double> TermList::decay_rate(const Snapshot& flow) const {
  std::optional<double> sum;
  for (const Entry& entry : entries_) {
    if (const auto own = entry.term->decay_rate(flow)) sum = sum.value_or(0) + *own;
  }
  return sum;
}

bool TermList::has_term_for(Goal goal) const {
  return std::ranges::find(entries_, goal, &Entry::goal) != entries_.end();
}

}  // namespace igrad
