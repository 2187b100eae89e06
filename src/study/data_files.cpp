#include "study/data_files.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "flow/external_fields.hpp"
#include "io/open_fields.hpp"

namespace igrad {
namespace {

namespace fs = std::filesystem;

/// Whether a job that writes into the folder may remove or replace the file.
bool is_result_in(const fs::path& folder, const fs::path& file) {
  std::error_code ignored;
  const fs::path parent = fs::weakly_canonical(file, ignored).parent_path();
  return fs::equivalent(parent, folder / "flow", ignored) ||
         fs::equivalent(parent, folder / "restart", ignored);
}

}  // namespace

void open_data_files(MPI_Comm comm, Case& setup, const fs::path& result_folder,
                     Reporter& reporter) {
  setup.data_files.clear();
  const auto open = [&](ExternalFields& fields, const std::string& key, bool needs_state) {
    if (!fields.path) return;
    const OpenedFields opened =
        open_fields(comm, *fields.path, setup.box, needs_state, setup.where(key));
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
  if (!setup.initial_fields.source) return;
  if (const auto warning = check_initial_source(setup)) reporter.warn(*warning);
}

}  // namespace igrad
