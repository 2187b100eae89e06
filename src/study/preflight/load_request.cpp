#include "study/preflight/load_request.hpp"

#include "base/activity.hpp"
#include "base/error.hpp"
#include "base/file.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "case/gas/state_expressions.hpp"
#include "case/load.hpp"
#include "case/measurements.hpp"
#include "expression/program.hpp"
#include "io/fields/open_fields.hpp"
#include "problem/external_fields.hpp"
#include "study/preflight/requirements.hpp"
#include "study/preflight/warnings.hpp"
#include "study/run/recorded_map.hpp"

namespace igrad {
namespace {

namespace fs = std::filesystem;

/// Whether a job that writes into the folder may remove or replace the file.
bool is_result_in(const fs::path& folder, const fs::path& file) {
  std::error_code cause;
  const fs::path parent = fs::canonical(file, cause).parent_path();
  if (cause) fail_on_file("read", file, cause);
  return is_same_file(parent, folder / "flow") || is_same_file(parent, folder / "restart");
}

/// Whether the case's gases give that pressure, to within 1% of their bulk modulus.
PressureTest pressure_test_for(const Case& setup) {
  const StateExpressions state = state_of_variables(setup);
  const int energy = setup.first_carried() - 1;
  const auto program = std::make_shared<Program>(
      std::vector{primitive_state(setup, state)[energy], bulk_modulus_of(setup, state)});
  return [&setup, energy, program](std::span<const double> values, double pressure) {
    const double rest = 0;
    Points point{.parameters = setup.parameter_values};
    for (int c = 0; c < setup.state_components(); ++c) {
      point.variables[variable_of_component(c, setup.box.dimension)] =
          c > 0 && c < energy ? &rest : &values[c == 0 ? 0 : c - setup.box.dimension];
    }
    double own = 0;
    double modulus = 0;
    program->evaluate(point, std::array{&own, &modulus});
    return std::abs(own - pressure) <= 0.01 * modulus;
  };
}

/// Attaches the sources of initial.file and data.observed, and lists the files that hold them in
/// Case::data_files. Refuses a file that the job would overwrite, unless `result_folder` is empty.
void open_data_files(MPI_Comm comm, Case& setup, const fs::path& result_folder,
                     Reporter& reporter) {
  setup.data_files.clear();
  const std::optional<MapRecord> map = recorded_map(setup);
  Box box = map ? map->box : setup.box;
  // Under igr.revision = 1, fields are projected as if the case had no mesh.symmetry.
  if (!setup.is_revised()) box.radial_power = 0;
  const auto open = [&](ExternalFields& fields, const std::string& key, bool needs_state) {
    if (!fields.path) return;
    WantedFields wanted{box, map, setup.composition, needs_state, fields.axes};
    if (needs_state && setup.remap) {
      wanted.box.radial_power = setup.radial_power();
      // The widths of a map's box are no lengths.
      wanted.remap_spacing = setup.map ? HUGE_VAL : setup.finest_width / (setup.degree + 1);
      wanted.fits_gas = pressure_test_for(setup);
    }
    const OpenedFields opened = open_fields(comm, *fields.path, wanted, setup.where(key));
    for (const std::string& warning : opened.warnings) reporter.warn(warning);
    on_first_rank(comm, [&] {
      if (result_folder.empty() || !is_result_in(result_folder, opened.file)) return;
      fail(ErrorKind::bad_input,
           "{}: this job would overwrite {}, which it reads. Choose another -o", setup.where(key),
           opened.file.string());
    });
    fields.source = opened.source;
    setup.data_files.push_back(opened.file);
  };
  open(setup.initial_fields, "initial.file", true);
  open(setup.observed, "data.observed", false);
  for (const SeriesFile& trace : setup.series) setup.data_files.push_back(trace.file);
  if (!setup.initial_fields.source) return;
  if (const auto warning = check_initial_source(setup)) reporter.warn(*warning);
}

}  // namespace

Case load_requested_case(MPI_Comm comm, const Request& request, Reporter& reporter,
                         std::optional<std::string> text) {
  if (!text) text = from_first_rank(comm, [&] { return read_case_file(request.case_file); });
  const ScopedActivity activity("reading the case");
  require_same_kernels(comm);
  const auto read_series = [comm](const SeriesRequest& series) {
    return parse_series(series, from_first_rank(comm, [&] { return read_series_file(series); }));
  };
  Case setup = load_case(*text, request.case_file.string(), request.overrides, read_series,
                         request.key_order);
  select_outputs(setup, request.of);
  if (request.command == Command::optimize && setup.objective) {
    for (const Constraint& constraint : setup.optimize.constraints)
      setup.objective->outputs.push_back(constraint.output);
  }
  for (const std::string& warning : warnings_of(setup)) reporter.warn(warning);
  open_data_files(comm, setup, request.command == Command::check ? "" : request.folder, reporter);
  return setup;
}

}  // namespace igrad
