#include "flow/transport/transport.hpp"

#include "base/timer.hpp"
#include "flow/carriers.hpp"

namespace igrad {
namespace {

// BoundaryFlux gives a share's whole boundary term, so the last row, D(1), needs no such term.
CarriedBoundary boundary_of(const Pass& pass, const Space& space, int carried, int count) {
  if (pass.carried_boundary_terms == nullptr || carried == count) return {};
  const Index lines = space.nodes_per_cell() / space.basis().size();
  return {pass.carried_boundary_terms + carried * lines, count * lines};
}

Pack per_volume(const Space& space, int batch, Index node, Pack total) {
  return space.is_mapped() ? total * space.metrics().inverse_volume(batch, node) : total;
}

}  // namespace

Transport::Transport(const Case& setup, const Space& space)
    : setup_(&setup),
      space_(&space),
      count_(setup.composition.count()),
      ones_(space.nodes_per_cell(), broadcast(1)),
      totals_(space, count_ + (has_shares() ? 1 : 0)),
      batch_totals_(totals_.view().batch_size) {}

TermMemory Transport::memory(const Case& setup) {
  const double bytes = (setup.composition.count() + 1) * scalar_bytes(setup);
  return {bytes, bytes};
}

FieldView<const Pack> Transport::row_of(const Field& state, int carried) const {
  return component_of(state, setup_->first_carried() + carried);
}

Carried Transport::carried_in(const Snapshot& flow, int row) const {
  return with_carriers(row == count_ ? ones() : row_of(*flow.state, row), *flow.carriers);
}

void Transport::find_expansion(const Snapshot& flow) {
  if (has_shares())
    carry(*space_, carried_in(flow, count_), {}, component_of(totals_, count_), false);
}

Carried Transport::with_carriers(FieldView<const Pack> values, const Field& carriers) const {
  return {values, component_of(carriers, Carriers::first_velocity_row(*setup_)), carriers.view()};
}

void Transport::apply(Stage& stage) {
  const ScopedPhase phase(Phase::hyperbolic);
  for (int i = 0; i < totals_.components(); ++i) {
    carry(*space_, carried_in(stage.flow, i), boundary_of(stage.pass, *space_, i, count_),
          component_of(totals_, i), true);
  }
  stage.pass.after_batch.emplace_back([this, &stage](int batch) {
    if (!finish(stage, batch, totals_in(stage.flow, batch))) stage.is_admissible = false;
  });
}

const Pack* Transport::totals_in(const Snapshot& flow, int batch) {
  if (batch >= space_->batching().interior_count) return totals_[batch];
  for (int i = 0; i < totals_.components(); ++i) {
    carry_in(*space_, batch, carried_in(flow, i),
             {&batch_totals_[Index{i} * space_->nodes_per_cell()], 0});
  }
  return batch_totals_.data();
}

bool Transport::finish(const Stage& stage, int batch, const Pack* totals) {
  const Index nodes = space_->nodes_per_cell();
  const Update& update = stage.pass.update;
  const Pack* states = (*stage.flow.state)[batch];
  const int ahead = space_->batch_ahead(batch);
  Pack zeros = {};
  for (int i = 0; i < count_; ++i) {
    const Index first = (setup_->first_carried() + i) * nodes;
    for (Index node = 0; node < nodes; ++node) {
      update.prefetch_value(ahead, first + node);
      Pack total = totals[i * nodes + node];
      if (setup_->composition.is_share(i))
        total -= states[first + node] * totals[count_ * nodes + node];
      const Pack rate = per_volume(*space_, batch, node, total);
      if (stage.room_for_flux_rate != nullptr)
        (*stage.room_for_flux_rate)[batch][first + node] = rate;
      zeros +=
          0.0 *
          update.apply(batch, 0, first + node, space_->occupied(batch), std::array{rate}).front();
    }
  }
  return !any_lane(zeros != 0);
}

void Transport::tangent(const Snapshot& flow, StageTangent& stage) {
  const ScopedPhase phase(Phase::linearisation);
  find_expansion(flow);
  Field& totals = stage.scratch.field("tangent of the transport", totals_.components());
  const Tangent& change = stage.change;
  for (int i = 0; i < totals.components(); ++i) {
    carry_tangent(*space_, carried_in(flow, i),
                  with_carriers(i == count_ ? view_or_zero(nullptr) : row_of(change.state, i),
                                *change.carriers),
                  boundary_of(stage.pass, *space_, i, count_), component_of(totals, i));
  }
  stage.pass.after_batch.emplace_back(
      [this, &flow, &stage, &totals](int batch) { finish_tangent(flow, stage, totals, batch); });
}

void Transport::finish_tangent(const Snapshot& flow, const StageTangent& stage, const Field& totals,
                               int batch) {
  const Index nodes = space_->nodes_per_cell();
  const Tangent& change = stage.change;
  const MetricView moves(*space_, change.metrics);
  for (int i = 0; i < count_; ++i) {
    const Index first = (setup_->first_carried() + i) * nodes;
    for (Index node = 0; node < nodes; ++node) {
      Pack total = totals[batch][i * nodes + node];
      if (setup_->composition.is_share(i)) {
        const Index last = count_ * nodes + node;
        total -= (*flow.state)[batch][first + node] * totals[batch][last] +
                 change.state[batch][first + node] * totals_[batch][last];
      }
      if (change.metrics != nullptr)
        total -= moves.volume(batch, node) * flow.recorded_flux_rate()[batch][first + node];
      stage.pass.update.apply(batch, 0, first + node, space_->occupied(batch),
                              std::array{per_volume(*space_, batch, node, total)});
    }
  }
}

void Transport::find_tests(const Snapshot& flow, StageAdjoint& stage, Field& tests) {
  const Index nodes = space_->nodes_per_cell();
  const MetricGradient& by_metrics = stage.sums.by_metrics();
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    if (has_shares()) std::fill_n(tests[batch] + count_ * nodes, nodes, Pack{});
    for (int i = 0; i < count_; ++i) {
      const Index first = (setup_->first_carried() + i) * nodes;
      for (Index node = 0; node < nodes; ++node) {
        const Pack test = per_volume(*space_, batch, node, (*stage.adjoint)[batch][first + node]);
        tests[batch][i * nodes + node] = test;
        Pack by_value = {};
        if (setup_->composition.is_share(i)) {
          tests[batch][count_ * nodes + node] -= test * (*flow.state)[batch][first + node];
          by_value = -test * totals_[batch][count_ * nodes + node];
        }
        stage.update.apply(batch, 0, first + node, space_->occupied(batch), std::array{by_value});
        if (!by_metrics) continue;
        by_metrics.add_per_mass(batch, node, by_metrics.layout().volume(),
                                std::array{-test * flow.recorded_flux_rate()[batch][first + node]});
      }
    }
  }
}

void Transport::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  const ScopedPhase phase(Phase::linearisation);
  find_expansion(flow);
  Field& tests = stage.scratch.field("tests of the transport", totals_.components());
  find_tests(flow, stage, tests);
  CarriedRows<Pack> sums{{},
                         component_of(*stage.by_carriers, Carriers::first_velocity_row(*setup_)),
                         stage.by_carriers->view()};
  for (int i = 0; i < tests.components(); ++i) {
    sums.values = i == count_ ? FieldView<Pack>()
                              : component_of(stage.sums.by_state(), setup_->first_carried() + i);
    carry_adjoint(*space_, carried_in(flow, i), component_of(std::as_const(tests), i),
                  stage.sums.weight(), sums);
  }
}

}  // namespace igrad
