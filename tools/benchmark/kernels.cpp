// Times each kernel on one case, beside a triad over vectors of the same size.
// Usage: igrad-kernels CASE.toml [KEY=VALUE]...   Prints "name,nanoseconds per node" lines.

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "base/parallel.hpp"
#include "base/runtime.hpp"
#include "case/load.hpp"
#include "elliptic/two_level.hpp"
#include "flow/continuous/continuous_terms.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {
namespace {

/// The shortest time that each kernel has taken: on a shared machine, the least disturbed one.
std::vector<std::pair<std::string, double>> shortest;

void measure(const Space& space, const std::string& name, const std::function<void()>& kernel) {
  auto entry = std::find_if(shortest.begin(), shortest.end(),
                            [&](const auto& known) { return known.first == name; });
  if (entry == shortest.end()) entry = shortest.insert(entry, {name, 1e9});
  const double nodes = static_cast<double>(space.global_node_count()) / size_of(space.comm());
  double total = 0;
  for (int repetition = 0; repetition < 2 || total < 0.02; ++repetition) {
    const double start = MPI_Wtime();
    kernel();
    const double seconds = max_over_ranks(space.comm(), MPI_Wtime() - start);
    total += seconds;
    entry->second = std::min(entry->second, 1e9 * seconds / nodes);
  }
}

void measure_elliptic(Equations& equations, const Snapshot& flow) {
  const Space& space = equations.space;
  EntropicPressure& pressure = *equations.terms.find<EntropicPressure>();
  SipOperator sip(space, equations.setup.filter * equations.coefficients.alpha);
  sip.set_density(*flow.state);
  Field b(space, 1);
  Field result(space, 1);
  measure(space, "triad", [&] {
    const Pack* x = flow.sigma->packs().data();
    const Pack* y = b.packs().data();
    const std::span<Pack> sum = result.packs();
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] = x[i] + 3 * y[i];
  });
  measure(space, "elliptic source", [&] { pressure.source_at(*flow.state).evaluate(b); });
  measure(space, "SIP apply", [&] { sip.apply(flow.sigma->view(), result.view()); });

  FloatField residual(space, 1);
  FloatField direction(space, 1);
  FloatField work(space, 1);
  result.set_zero();
  sip.residual(std::as_const(result).view(), std::as_const(b).view(), 1, residual);
  TwoLevel preconditioner(sip, "sigma_");
  const auto modes = std::as_const(work).view();
  measure(space, "preconditioner with CG's updates", [&] {
    preconditioner.descend(
        CellBlocks::Descent<FloatPack>{residual.view(), modes, 1e-9, work.view()});
    preconditioner.ascend(
        CellBlocks::Ascent<FloatPack>{modes, direction.view(), 0.5, result.view(), 1});
  });
  measure(space, "SIP apply inside CG", [&] { sip.apply(direction, work); });
}

void measure_hyperbolic(Equations& equations, const Snapshot& flow) {
  const Space& space = equations.space;
  Field other = equations.make_state();
  Field result = equations.make_state();
  other.copy_from(*flow.state);
  const auto update = [&](const Field& input) { return Update(result, 1e-9).add(1, input); };
  Field pi(space, 1);
  pi.copy_from(*flow.sigma);
  Scratch scratch(space);
  Accumulator sums(equations.setup, result, 1, &pi);
  StageAdjoint backward{&other, {}, update(other), sums, scratch};

  EulerFluxes fluxes(equations.setup, space);
  measure(space, "hyperbolic terms", [&] {
    Stage stage{.flow = flow, .pass = {update(*flow.state)}};
    fluxes.apply(stage);
    stage.pass.run();
  });
  const ParameterVector direction(equations.setup);
  measure(space, "hyperbolic tangent", [&] {
    StageTangent stage{{direction, other, &pi}, scratch, {}, false, {update(other)}};
    fluxes.tangent(flow, stage);
    stage.pass.run();
  });
  measure(space, "hyperbolic adjoint", [&] { fluxes.adjoint(flow, backward); });
  measure(space, "continuous adjoint's local terms",
          [&] { ContinuousFluxes(fluxes).adjoint(flow, backward); });

  ContinuousPressure pressure(*equations.terms.find<EntropicPressure>());
  const IgrSource source = pressure.source_at(*flow.state);
  Field& work = scratch.field("fluxes of pi", source.flux_components());
  measure(space, "elliptic source's adjoint", [&] { source.add_adjoint(pi, 1, work, result); });
  measure(space, "SIP operator's adjoint",
          [&] { source.sip.add_density_adjoint(*flow.sigma, pi, 1, result); });
  measure(space, "continuous adjoint's nonlocal terms",
          [&] { pressure.pull_back(source, *flow.sigma, pi, backward); });
}

}  // namespace
}  // namespace igrad

int main(int argc, char** argv) try {
  using namespace igrad;
  const MpiRuntime mpi;
  const PetscRuntime petsc;
  if (argc < 2) throw std::invalid_argument("usage: igrad-kernels CASE.toml [KEY=VALUE]...");
  const Case setup = load_case(read_case_file(argv[1]), argv[1], {argv + 2, argv + argc});
  FlowStepper flow(MPI_COMM_WORLD, setup);
  if (!flow.equations()->has_sigma()) throw std::invalid_argument("the case needs igr.alpha > 0");
  flow.advance();
  const Snapshot snapshot = flow.snapshot();
  // In rounds, so that a slow spell of the machine does not fall on one kernel alone.
  for (int round = 0; round < 4; ++round) {
    measure_elliptic(*flow.equations(), snapshot);
    measure_hyperbolic(*flow.equations(), snapshot);
  }
  for (const auto& [name, nanoseconds] : shortest) {
    if (rank_in(MPI_COMM_WORLD) == 0) fmt::print("{},{:.3f}\n", name, nanoseconds);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "igrad-kernels: %s\n", error.what());
  return 2;
}
