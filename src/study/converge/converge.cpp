#include "study/converge/converge.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "case/load.hpp"
#include "study/converge/extrapolation.hpp"
#include "study/converge/mesh_family.hpp"
#include "study/output/progress.hpp"
#include "study/preflight/requirements.hpp"
#include "study/resources/footprint.hpp"
#include "study/sweeps/computations.hpp"

namespace igrad {
namespace {

constexpr std::size_t fewest_meshes = 3;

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

class Repetitions {
 public:
  Repetitions(MPI_Comm comm, const Case& setup, const Request& request, std::span<const int> wrt,
              Reporter& reporter)
      : comm_(comm), setup_(setup), request_(request), wrt_(wrt), reporter_(reporter) {}

  /// With the case's own, the finest first.
  std::vector<MeshResult> run(const Summary& own) {
    results_ = {{1, counts_of(setup_.box.cells, setup_.box), coefficients_of(setup_).alpha, own}};
    const Ladder ladder(setup_);
    for (const Ladder::Rung& rung : ladder.coarser()) {
      if (!try_on(rung)) break;
    }
    for (int number = 0; results_.size() < fewest_meshes; ++number) {
      if (number == 0) {
        reporter_.warn(fmt::format(
            "too few coarser meshes {}, so converge goes on to finer ones, which cost more",
            ladder.keeps_shapes() ? "run and keep the shapes of the solid and the sides' parts"
                                  : "run"));
      }
      if (try_on(ladder.finer(number))) continue;
      fail(ErrorKind::solver,
           "the errors cannot be estimated, since too few meshes run. Use gradient{}",
           ladder.keeps_shapes()
               ? ", or let the solid and each 'where' end on the faces of a coarser mesh"
               : "");
    }
    std::ranges::sort(results_, {}, &MeshResult::width);
    return results_;
  }

 private:
  bool try_on(const Ladder::Rung& rung) {
    const std::vector<int> cells = counts_of(rung.cells, setup_.box);
    const std::string name = fmt::format("{} cells", fmt::join(cells, " x "));
    try {
      const Case other = remeshed(setup_, rung.cells, rung.widening);
      results_.push_back({rung.widening, cells, coefficients_of(other).alpha, solve(other, name)});
      if (is_unstable(results_.back())) {
        reporter_.warn(fmt::format("on the mesh of {}, {}", name,
                                   results_.back().summary.trust->warnings.front()));
      }
      return true;
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::file) throw;
      const std::string_view message = error.what();
      reporter_.print(fmt::format("the mesh of {} is left out: {}", name,
                                  message.substr(0, message.find(". "))));
      return false;
    }
  }

  Summary solve(const Case& other, const std::string& name) {
    require_supported(other);
    require_memory(comm_, Footprint(other, size_of(comm_)).flow, "");
    FlowStepper flow(comm_, other);
    Reporter silent;
    const std::int64_t steps = expected_steps(other, flow.stable_step(), silent);
    TaskProgress progress(reporter_);
    if (wrt_.empty()) return compute_flow(flow, progress.start(name, 1));
    return compute_gradient(flow, wrt_, request_.method,
                            plan_gradient(flow, steps, request_.folder),
                            progress.start(name, TaskProgress::first_sweep_share));
  }

  MPI_Comm comm_;
  const Case& setup_;
  const Request& request_;
  std::span<const int> wrt_;
  Reporter& reporter_;
  std::vector<MeshResult> results_;
};

/// A sum such as 1e-4 + h^2 does not.
bool alpha_vanishes(const std::vector<MeshResult>& meshes) {
  const auto order = [&](int i) {
    return std::log(meshes[i + 1].alpha / meshes[i].alpha) /
           std::log(meshes[i + 1].width / meshes[i].width);
  };
  return meshes[0].alpha == 0 || (order(0) > 0.1 && order(0) > 0.999 * order(1));
}

}  // namespace

Summary::Convergence estimate_errors(MPI_Comm comm, const Case& setup, const Request& request,
                                     std::span<const int> wrt, const Summary& own,
                                     Reporter& reporter) {
  const std::vector<MeshResult> meshes = Repetitions(comm, setup, request, wrt, reporter).run(own);
  Summary::Convergence convergence{alpha_vanishes(meshes) ? "euler" : "igr"};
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
    // Rounding, and what the elliptic solves leave.
    const double noise = 1e-12 * size + setup.elliptic_tolerance * std::abs(value_in(own));
    Summary::Estimate found = extrapolate(widths, values, noise, setup.is_revised_robust());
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
        "Raise mesh.cells. If that does not help, the flow may be chaotic by now: measure it "
        "earlier, or by a wider average",
        fmt::join(unsettled, ", "), unsettled.size() == 1 ? "has" : "have"));
  }
  return convergence;
}

}  // namespace igrad
