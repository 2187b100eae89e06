#include "study/preflight/requirements.hpp"

#include <cmath>

#include "base/activity.hpp"
#include "base/error.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "base/parameter_arrays.hpp"
#include "case/differentiable.hpp"
#include "case/document.hpp"
#include "dg/kernels/shape.hpp"
#include "flow/continuous/continuous_terms.hpp"
#include "io/result_folder.hpp"
#include "problem/mesh_limits.hpp"
#include "problem/shape/periodic_ends.hpp"
#include "problem/shape/valid_map.hpp"
#include "study/resources/checkpoint_budget.hpp"
#include "study/resources/footprint.hpp"

namespace igrad {
namespace {

bool shapes_initial_state(const Case& setup, int parameter) {
  const auto uses = [&](const Expression& expression) {
    return expression.uses_parameter(parameter);
  };
  return uses(setup.smoothing) || std::any_of(setup.initial.begin(), setup.initial.end(), uses);
}

std::vector<int> parameters_to_optimize(const Case& setup) {
  const OptimizeSettings& settings = setup.optimize;
  if (settings.bounds.empty() && settings.fields.empty()) {
    fail(ErrorKind::bad_input,
         "{}: there is nothing to vary. Give parameters a range under [optimize.bounds], as in "
         "A = [0, 10], or set optimize.field",
         setup.file_name);
  }
  if (!settings.fields.empty() && setup.refine.levels > 0) {
    fail(ErrorKind::bad_input,
         "{}: a whole field is varied on a uniform mesh only. Remove refine.levels, or vary "
         "parameters",
         setup.where("optimize.field"));
  }
  std::vector<int> wrt;
  for (const Bound& bound : settings.bounds) {
    const std::string& name = setup.parameter_names[bound.parameter];
    const std::string own_key = dotted({"optimize", "bounds", name});
    const std::string where = setup.where(
        setup.origins.contains(own_key) ? own_key : "optimize.bounds." + parameter_key(name));
    const double start = setup.parameter_values[bound.parameter];
    if (start < bound.low || start > bound.high) {
      fail(ErrorKind::bad_input,
           "{}: the start, {} = {}, is outside [{}, {}]. Change parameters.{} or its bounds", where,
           name, start, bound.low, bound.high, name);
    }
    if (!settings.fields.empty() && shapes_initial_state(setup, bound.parameter)) {
      fail(ErrorKind::bad_input,
           "{}: {} shapes the initial state, which under optimize.field is only where the search "
           "starts. Remove these bounds, or optimize.field",
           where, name);
    }
    wrt.push_back(bound.parameter);
  }
  return wrt;
}

}  // namespace

void require_same_kernels(MPI_Comm comm) {
  collectively(comm, [] {
    const char* variable = std::getenv("IGRAD_KERNELS");
    const std::string chosen = variable != nullptr ? variable : "";
    if (chosen.empty() || chosen == "x86-64" || chosen == "x86-64-v3" || chosen == "x86-64-v4")
      return;
    fail(ErrorKind::bad_input, "IGRAD_KERNELS must be x86-64, x86-64-v3 or x86-64-v4, not '{}'",
         chosen);
  });
  if (min_over_ranks(comm, lane_count) == max_over_ranks(comm, lane_count)) return;
  fail(ErrorKind::bad_input,
       "the ranks run kernels for different CPUs. Use nodes of one kind, or set IGRAD_KERNELS on "
       "all ranks to what the oldest has: x86-64-v3 for AVX2, or else x86-64");
}

void require_supported(const Case& setup) {
  if (!is_compiled(setup.degree)) {
    fail(ErrorKind::bad_input,
         "{}: this build has no kernels for degree {}. Add it to IGRAD_DEGREES",
         setup.where("mesh.degree"), setup.degree);
  }
  const auto& cells = setup.box.cells;
  if (std::ldexp(*std::max_element(cells.begin(), cells.end()), setup.refine.levels) > 1 << 29) {
    fail(ErrorKind::bad_input,
         "{}: the finest level would have over 2^29 cells along an axis. Use fewer levels",
         setup.where("refine.levels"));
  }
  const double padded =
      Footprint(setup, 1).padded_nodes / std::pow(setup.degree + 1, setup.box.dimension);
  for (const auto& [key, count] :
       {std::pair("mesh.cells", padded), {"refine.where", least_cells(setup)}}) {
    if (const auto overflow = index_overflow(setup, count)) {
      fail(ErrorKind::bad_input, "{}: {}", setup.where(key), *overflow);
    }
  }
}

void require_runnable(MPI_Comm comm, const Case& setup) {
  require_supported(setup);
  require_memory(comm, Footprint(setup, size_of(comm)).flow);
  require_valid_map(comm, setup);
}

void require_derivatives(const Case& setup, std::span<const int> wrt, Method method) {
  require_method(setup, method);
  const ScopedActivity activity("checking that the case has derivatives");
  require_differentiable(setup, wrt);
  require_ends_to_stay_matched(setup, wrt);
}

std::vector<int> parameters_to_differentiate(const Case& setup, const Request& request) {
  const Command command = request.command;
  if (command == Command::run || (command == Command::check && request.wrt.empty())) return {};
  if (!setup.objective && command != Command::tangent && command != Command::check) {
    fail(ErrorKind::bad_input,
         "{}: there is no objective to {}. Add an integrand under [objective.terminal] "
         "or [objective.running]",
         setup.file_name, command == Command::converge ? "converge" : "differentiate");
  }
  std::vector<int> wrt = command == Command::optimize ? parameters_to_optimize(setup)
                                                      : select_parameters(setup, request.wrt);
  // Without parameters, a gradient still gives the adjoint fields.
  if (wrt.empty() &&
      (command == Command::tangent || command == Command::verify || !request.of.empty())) {
    fail(ErrorKind::bad_input,
         "{}: there is no parameter to differentiate by. Name one under [parameters]",
         setup.file_name);
  }
  require_derivatives(setup, wrt, request.method);
  return wrt;
}

bool runs_in_place(MPI_Comm comm, const Request& request) {
  bool same = false;
  on_first_rank(comm,
                [&] { same = is_same_file(request.case_file, request.folder / "case.toml"); });
  if (max_over_ranks(comm, same ? 1 : 0) == 0) return false;
  if (!request.overrides.empty()) {
    fail(ErrorKind::bad_input, "the case with --set applied would overwrite {}. Choose another -o",
         request.case_file.string());
  }
  return true;
}

void refuse_to_remove_input(MPI_Comm comm, const Request& request, const Case& setup) {
  std::vector<std::filesystem::path> inputs = setup.data_files;
  inputs.push_back(request.case_file);
  std::vector<std::string> results = surface_file_names();
  results.insert(results.end(), {optimum_case_name, optimum_state_name, optimization_log_name,
                                 "gauges.csv", "history.csv"});
  on_first_rank(comm, [&] {
    for (const std::filesystem::path& input : inputs) {
      for (const std::string& name : results) {
        if (!is_same_file(input, request.folder / name)) continue;
        fail(ErrorKind::bad_input, "this job would remove {}, which it reads. Choose another -o",
             input.string());
      }
    }
  });
}

}  // namespace igrad
