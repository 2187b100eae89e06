#include "flow/gas_law_term.hpp"

#include "base/timer.hpp"

namespace igrad {

GasLawTerm::GasLawTerm(const Case& setup, const Space& space)
    : function_(setup, local_gas_of(setup, state_of_variables(setup)), space.nodes_per_cell()),
      gas_(space, gas_parameter_count) {}

TermMemory GasLawTerm::memory(const Case& setup) {
  const double bytes = gas_parameter_count * scalar_bytes(setup);
  return {bytes, bytes};
}

void GasLawTerm::apply_in(int batch, Stage& stage) {
  std::array<double*, gas_parameter_count> rows = {};
  for (Index i = 0; i < std::ssize(rows); ++i)
    rows[i] = lanes_of(gas_[batch] + i * gas_.space().nodes_per_cell());
  function_.evaluate((*stage.flow.state)[batch], rows);
}

void GasLawTerm::tangent(const Snapshot& flow, StageTangent& stage) {
  const ScopedPhase phase(Phase::expressions);
  Tangent& change = stage.change;
  Field& result = stage.scratch.field("tangent of the gas", gas_parameter_count);
  for (int batch = 0; batch < result.space().batch_count(); ++batch) {
    std::copy_n(
        function_.tangents((*flow.state)[batch], change.state[batch], change.direction.parameters),
        result.view().batch_size, result[batch]);
  }
  change.gas = &result;
}

// adjoint() leaves this field at zero.
void GasLawTerm::prepare_adjoint(StageAdjoint& stage) {
  stage.sums.collect_gas_in(stage.scratch.field("by the gas", gas_parameter_count));
}

void GasLawTerm::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  const ScopedPhase phase(Phase::expressions);
  Accumulator& sums = stage.sums;
  Field& by_gas = *sums.by_local_gas();
  for (int batch = 0; batch < by_gas.space().batch_count(); ++batch) {
    sums.add_to_batch(
        batch, function_.pull_back((*flow.state)[batch], by_gas[batch], sums.by_parameters()));
    std::fill_n(by_gas[batch], by_gas.view().batch_size, Pack{});
  }
}

}  // namespace igrad
