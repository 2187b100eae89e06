#include "time/failure.hpp"

#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "flow/boundary/boundary_flux.hpp"
#include "flow/forcing.hpp"

namespace igrad {
namespace {

/// A state that a gas law or a carried component makes inadmissible needs all of its values told.
std::string whole_state(const Case& setup, const BadNode& bad) {
  std::string values = fmt::format("rho = {:.6g}, e = {:.6g}", bad.density, bad.specific_energy);
  if (std::isfinite(bad.pressure)) values += fmt::format(", p = {:.6g}", bad.pressure);
  for (int i = 0; i < std::ssize(bad.carried); ++i)
    values += fmt::format(", {} = {:.6g}", setup.composition.name_of(i), bad.carried[i]);
  return values;
}

bool has_left_law(const Case& setup, const BadNode& bad) {
  return !setup.has_uniform_gas() && bad.density > 0 &&
         std::isfinite(bad.density + bad.specific_energy);
}

std::string symptom(const Case& setup, const BadNode& bad) {
  for (int i = 0; std::isfinite(bad.density + bad.specific_energy) && i < std::ssize(bad.carried);
       ++i) {
    if (!std::isfinite(bad.carried[i]))
      return setup.composition.name_of(i) + " ceased to be finite";
  }
  if (has_left_law(setup, bad)) {
    return fmt::format("the state {} left the range of the gas law, {},", whole_state(setup, bad),
                       bad.is_too_cold && setup.gases.front().pressure
                           ? "with e below gas.cold_energy"
                           : "which gives it no real speed of sound");
  }
  if (bad.density <= 0) return fmt::format("the density fell to {:.3g}", bad.density);
  if (!std::isfinite(bad.density + bad.pressure)) {
    return "density or pressure ceased to be finite";
  }
  return fmt::format("the pressure fell to {:.3g}", bad.pressure);
}

/// The advice for a loss of positivity that the forcing has not caused.
std::string remedy_for(const Case& setup) {
  const char* free_steps = "remove time.steps, so that steps follow the flow and can be halved";
  if (!setup.scheme.stabilises) {
    return fmt::format(R"(set igr.scheme = "robust"{}{})", setup.time.steps ? ", and " : "",
                       setup.time.steps ? free_steps : "");
  }
  if (setup.time.steps) return free_steps;
  return "raise the least density and pressure, which may be lost in the rounding of the kinetic "
         "energy or of their neighbours";
}

/// Where the forcing alone would empty a cell's mean state within the duration, which no scheme
/// could prevent. A force only moves the gas, so it counts only if it is not finite.
std::optional<BadNode> ruined_by_forcing(Equations& equations, const Snapshot& flow,
                                         double duration) {
  auto* forcing = equations.terms.find<Forcing>();
  if (forcing == nullptr) return std::nullopt;
  const Space& space = equations.space;

  Field forced = equations.make_state();
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    const Pack* source = forcing->source_in(flow, batch);
    Padded mean = {};
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      const Padded q = read_padded(*flow.state, batch, node);
      for (std::size_t c = 0; c < q.size(); ++c)
        mean[c] += std::ldexp(space.node_weights()[node], -space.dimension()) * q[c];
    }
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      const Padded q = read_padded(*flow.state, batch, node);
      const Padded rate = read_padded(source, space.dimension(), space.nodes_per_cell(), node);
      Padded result = mean;
      result.front() += duration * rate.front();
      result.back() +=
          duration * (rate.back() - work_of(q[0], q[1], q[2], q[3], rate[1], rate[2], rate[3]));
      write_padded(forced, batch, node, result);
    }
    // The carried components keep their means, unless their sources are not finite.
    const Index nodes = space.nodes_per_cell();
    for (Index c = equations.setup.first_carried(); c < forced.components(); ++c) {
      Pack own = {};
      for (Index node = 0; node < nodes; ++node)
        own += std::ldexp(space.node_weights()[node], -space.dimension()) *
               (*flow.state)[batch][c * nodes + node];
      for (Index i = c * nodes; i < (c + 1) * nodes; ++i) forced[batch][i] = own + 0.0 * source[i];
    }
  }
  return find_bad_node(equations.setup, forced);
}

/// A state outside the range of a gas law shows only in the next stage, which it fills with NaN.
std::optional<BadNode> first_bad_node(const Case& setup, const Field& state, const Field& result) {
  const std::optional<BadNode> earlier = find_bad_node(setup, state);
  return earlier ? earlier : find_bad_node(setup, result);
}

}  // namespace

LostPositivity::LostPositivity(Equations& equations, const Snapshot& flow, const Field& result,
                               const Integrator::Step& step)
    : node(first_bad_node(equations.setup, *flow.state, result)),
      // The forcing is extrapolated over as much time as it has acted already.
      by_forcing(ruined_by_forcing(equations, flow,
                                   std::min(step.time + step.size - equations.setup.time.start,
                                            equations.setup.time.end - step.time))) {}

void report_lost_positivity(Equations& equations, const std::optional<LostPositivity>& loss,
                            double time, const Integrator::Step& step, double cfl) {
  MPI_Comm comm = equations.space.comm();
  const Case& setup = equations.setup;
  if (auto* boundary = equations.terms.find<BoundaryFlux>())
    collectively(comm, [&] { boundary->require_admissible(time); });
  const std::optional<BadNode> forced = loss ? loss->by_forcing : std::nullopt;
  const bool is_finite =
      !forced || std::isfinite(std::reduce(forced->carried.begin(), forced->carried.end(),
                                           forced->density + forced->specific_energy));
  const double blame = max_over_ranks(comm, !forced ? 0 : is_finite ? 1 : 2);
  const std::string remedy = blame == 0   ? remedy_for(setup)
                             : blame == 1 ? "weaken the forcing, which takes more than the gas has"
                                          : "make the forcing finite there";
  collectively(comm, [&] {
    const std::optional<BadNode> bad = loss ? loss->node : std::nullopt;
    if (!bad) return;
    fail(ErrorKind::solver,
         "the flow lost positivity at time t = {:.6g} (step {}): {} at {}. The step was {:.2g} of "
         "the stable one. Try this: {}",
         step.time, step.number + 1, symptom(setup, *bad),
         describe(bad->position, equations.space.dimension()), cfl,
         blame < 2 && !setup.time.steps && has_left_law(setup, *bad)
             ? "use a gas law that covers this state, or keep the flow from it"
             : remedy);
  });
  fail(ErrorKind::solver, "the flow lost positivity at time t = {:.6g}. Try this: {}", step.time,
       remedy);
}

void require_admissible_transfer(const Equations& equations, const Field& state, double time) {
  collectively(equations.space.comm(), [&] {
    const std::optional<BadNode> bad = find_bad_node(equations.setup, state);
    if (!bad) return;
    fail(ErrorKind::solver,
         "the flow lost positivity at time t = {:.6g}, in a change of mesh: {} at {}. Try this: {}",
         time, symptom(equations.setup, *bad), describe(bad->position, equations.space.dimension()),
         remedy_for(equations.setup));
  });
}

void report_vanishing_step(const Equations& equations, double time, double size,
                           const StateStatistics& statistics) {
  const char* shorter = "shorten time.end";
  const std::string remedy =
      time == equations.setup.time.start
          ? shorter
          : remedy_for(equations.setup) + (equations.setup.forcing.empty()
                                               ? ""
                                               : "; or weaken a forcing that empties the gas");
  fail(ErrorKind::solver,
       "the stable step fell to {:.3g} at time t = {:.6g}, with a least density of {:.3g}, so "
       "time.end is out of reach. Try this: {}",
       size, time, statistics.least_density, remedy);
}

void require_finite_derivative(const std::string& parameter, double value) {
  if (!std::isfinite(value)) {
    fail(ErrorKind::solver,
         "the derivative by {} is not finite. Look for an expression without a derivative at this "
         "value, such as sqrt at 0, or leave the parameter out with --wrt",
         parameter);
  }
}

}  // namespace igrad
