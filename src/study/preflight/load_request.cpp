#include "study/preflight/load_request.hpp"

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "io/fields/open_fields.hpp"
#include "problem/external_fields.hpp"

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

}  // namespace

SeriesReader series_reader(MPI_Comm comm) {
  return [comm](const SeriesRequest& request) {
    return parse_series(request, from_first_rank(comm, [&] { return read_series_file(request); }));
  };
}

void open_data_files(MPI_Comm comm, Case& setup, const fs::path& result_folder,
                     Reporter& reporter) {
  setup.data_files.clear();
  // Revision 1 projected fields without regard to a symmetry.
  Box box = setup.box;
  if (!setup.is_revised()) box.radial_power = 0;
  const auto open = [&](ExternalFields& fields, const std::string& key, bool needs_state) {
    if (!fields.path) return;
    const OpenedFields opened =
        open_fields(comm, *fields.path, box, needs_state, setup.where(key), fields.axes);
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

}  // namespace igrad
