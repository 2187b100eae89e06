#include "study/converge/converge.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "case/boundary_map.hpp"
#include "case/load.hpp"
#include "case/solid.hpp"
#include "problem/shape/map_breaks.hpp"
#include "study/converge/extrapolation.hpp"
#include "study/output/progress.hpp"
#include "study/preflight/requirements.hpp"

namespace igrad {
namespace {

constexpr std::size_t fewest_meshes = 3;

/// The meshes on which a case can be repeated. Their cell counts are the case's counts times
/// parts / own_parts, for a whole number of parts.
struct MeshFamily {
  explicit MeshFamily(const Case& setup) {
    for (int axis = 0; axis < setup.box.dimension; ++axis) {
      // A multiple of this count keeps the solid, the boundary patches and a map's kinks in shape.
      const int fewest = std::lcm(
          std::lcm(fewest_cells_along(setup.box, axis), fewest_cells_for_sides(setup, axis)),
          fewest_cells_for_kinks(setup, axis));
      if (fewest > 1) own_parts = std::gcd(own_parts, setup.box.cells[axis] / fewest);
    }
    keeps_shapes = own_parts > 0;
    if (!keeps_shapes) own_parts = std::ranges::max(setup.box.cells);
  }

  int own_parts = 0;
  /// Whether a solid, a kink, or a side with several boundary conditions limits the choice of
  /// meshes.
  bool keeps_shapes = false;
};

struct MeshResult {
  double width;
  std::vector<int> cells;
  double alpha;
  Summary summary;
};

bool is_unstable(const MeshResult& mesh) {
  return mesh.summary.trust && mesh.summary.trust->is_unstable;
}

std::vector<int> counts_of(const CellIndex& cells, const Box& box) {
  return {cells.begin(), cells.begin() + box.dimension};
}

/// Runs the case on cells that are `widening` times as wide as its own. Returns nothing, and says
/// why, if the case does not run on that mesh.
std::optional<MeshResult> run_on(MPI_Comm comm, const Case& setup, const RunOptions& options,
                                 double widening, Reporter& reporter) {
  CellIndex counts = setup.box.cells;
  for (int axis = 0; axis < setup.box.dimension; ++axis)
    counts[axis] = std::max(1, static_cast<int>(std::lround(counts[axis] / widening)));
  const std::vector<int> cells = counts_of(counts, setup.box);
  const std::string name = fmt::format("{} cells", fmt::join(cells, " x "));
  try {
    const Case other = remeshed(setup, counts, widening);
    require_runnable(comm, other);
    Run run(comm, other, options);
    run.prepare();
    TaskProgress progress(reporter);
    progress.start(name, options.computation);
    MeshResult result{widening, cells, coefficients_of(other).alpha, run.compute({&progress})};
    if (is_unstable(result))
      reporter.warn(fmt::format("on the mesh of {}, {}", name, result.summary.trust->warnings[0]));
    return result;
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::file) throw;
    const std::string_view message = error.what();
    reporter.print(
        fmt::format("the mesh of {} is left out: {}", name, message.substr(0, message.find(". "))));
    return std::nullopt;
  }
}

/// Returns the results on the case's own mesh and on the others, the finest mesh first.
std::vector<MeshResult> run_on_meshes(MPI_Comm comm, const Case& setup, const RunOptions& options,
                                      const Summary& own, Reporter& reporter) {
  std::vector<MeshResult> results = {
      {1, counts_of(setup.box.cells, setup.box), coefficients_of(setup).alpha, own}};
  const MeshFamily family(setup);
  const auto try_on = [&](int parts) {
    const auto result = run_on(comm, setup, options, 1.0 * family.own_parts / parts, reporter);
    if (result) results.push_back(*result);
    return result.has_value();
  };
  // In 2D the coarser meshes cost, together, less than half of the case's own mesh.
  int last = family.own_parts;
  for (const double share : {0.63, 0.4, 0.25}) {
    const auto parts = static_cast<int>(share * family.own_parts + 0.4);
    if (parts < 1 || parts >= last) continue;
    if (!try_on(parts)) break;
    last = parts;
  }
  if (results.size() < fewest_meshes) {
    reporter.warn(fmt::format(
        "too few coarser meshes {}, so converge goes on to finer ones, which cost more",
        !family.keeps_shapes ? "run"
        : setup.map ? "run and keep the map's kinks, the solid and the sides' parts on faces"
                    : "run and keep the shapes of the solid and the sides' parts"));
  }
  for (int parts = family.own_parts; results.size() < fewest_meshes;) {
    parts += (parts + 1) / 2;
    if (try_on(parts)) continue;
    fail(ErrorKind::solver,
         "the errors cannot be estimated, since too few meshes run. Use gradient{}",
         family.keeps_shapes
             ? ", or let the solid and each 'where' end on the faces of a coarser mesh"
             : "");
  }
  std::ranges::sort(results, {}, &MeshResult::width);
  return results;
}

/// Whether alpha tends to 0 with the cell width h. An alpha such as 1e-4 + h^2 does not, which
/// shows in an order that falls on the finer meshes.
bool alpha_vanishes(const std::vector<MeshResult>& meshes) {
  const auto order = [&](int i) {
    return std::log(meshes[i + 1].alpha / meshes[i].alpha) /
           std::log(meshes[i + 1].width / meshes[i].width);
  };
  return meshes[0].alpha == 0 || (order(0) > 0.1 && order(0) > 0.999 * order(1));
}

}  // namespace

Summary::Convergence estimate_errors(MPI_Comm comm, const Case& setup, RunOptions options,
                                     const Summary& own, Reporter& reporter) {
  const std::vector<int>& wrt = options.wrt;
  options.computation = wrt.empty() ? Computation::flow : Computation::gradient;
  const std::vector<MeshResult> meshes = run_on_meshes(comm, setup, options, own, reporter);
  const char* unregularized = setup.is_viscous() ? "navier_stokes" : "euler";
  Summary::Convergence convergence{alpha_vanishes(meshes) ? unregularized : "igr"};
  std::vector<double> widths;
  for (const MeshResult& mesh : meshes) {
    convergence.cells.push_back(mesh.cells);
    widths.push_back(mesh.width);
  }

  std::vector<std::string> unsettled;
  const auto estimate = [&](const std::string& name, double size, bool may_settle,
                            const auto& value_in) {
    std::vector<double> values;
    values.reserve(meshes.size());
    for (const MeshResult& mesh : meshes) values.push_back(value_in(mesh.summary));
    // Rounding and the elliptic solver's tolerance make smaller differences meaningless.
    const double noise = 1e-12 * size + setup.elliptic_tolerance * std::abs(value_in(own));
    Summary::Estimate found =
        extrapolate(widths, values, noise, setup.scheme.has_filtered_convergence);
    found.is_settled = found.is_settled && may_settle;
    if (!found.is_settled) unsettled.push_back(name);
    return found;
  };
  const double size = std::abs(*own.objective);
  convergence.objective =
      estimate("J", size, true, [](const Summary& summary) { return *summary.objective; });
  for (std::size_t i = 0; i < wrt.size(); ++i) {
    const std::string& name = own.gradient[i].first;
    const double parameter = std::abs(setup.parameter_values[wrt[i]]);
    convergence.gradient.emplace_back(
        name, estimate("dJ/d" + name, parameter > 0 ? size / parameter : size,
                       std::ranges::none_of(meshes, is_unstable),
                       [&](const Summary& summary) { return summary.gradient[i].second; }));
  }
  if (!unsettled.empty()) {
    reporter.warn(fmt::format(
        "{} {} not settled: the meshes show no convergence, so the error may exceed its estimate. "
        "Raise mesh.cells{}",
        fmt::join(unsettled, ", "), unsettled.size() == 1 ? "has" : "have",
        setup.steady ? ""
                     : ". If that does not help, the flow may be chaotic by now: measure it "
                       "earlier, or by a wider average"));
  }
  return convergence;
}

}  // namespace igrad
