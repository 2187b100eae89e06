#include "study/restart/as_started.hpp"

#include "base/error.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "case/load.hpp"
#include "case/toml_input.hpp"
#include "io/result_folder.hpp"
#include "study/restart/damage_log.hpp"
#include "study/restart/identity.hpp"

namespace igrad {
namespace {

/// Returns an empty document if the file is missing or damaged.
Document saved_case(MPI_Comm comm, const std::filesystem::path& path) {
  const std::string bytes =
      from_first_rank(comm, [&] { return is_present(path) ? read_case_file(path) : ""; });
  try {
    return parse_document(bytes, path.string());
  } catch (const Error&) {  // The resumed job writes the file anew.
    return {};
  }
}

/// Finds igr.revision for a folder whose case.toml does not state it.
std::string revision_in_results(MPI_Comm comm, const Request& request) {
  const std::filesystem::path saved = request.folder / "case.toml";
  std::string revision;
  DamageLog damage(comm);
  for (const NumberedFiles& files :
       {restart_files(comm, request.folder), evaluation_files(comm, request.folder)}) {
    for (const std::int64_t number : files.numbers()) {
      const std::optional<RestartReader> file = damage.open(files.path(number));
      if (!file) continue;
      collectively(comm, [&] { revision = JobIdentity(file->text("/case")).revision(); });
      return revision;
    }
  }
  if (!damage.completed_summary(request.folder)) return {};
  // Only releases of revision 1 saved a case without the key. But if the job runs the folder's
  // case.toml itself, the user may have written that file, so the missing key tells nothing.
  return from_first_rank(comm, [&] { return is_same_file(request.case_file, saved) ? "" : "1"; });
}

}  // namespace

Request request_as_started(MPI_Comm comm, Request request) {
  if (!request.resume) return request;
  std::string revision;
  for (const Entry& entry : saved_case(comm, request.folder / "case.toml")) {
    request.key_order.push_back(entry.path);
    if (entry.key() == JobIdentity::revision_key) revision = entry.value.text;
  }
  // Opening a restart file reads all of it, so the saved case is asked first.
  if (revision.empty()) revision = revision_in_results(comm, request);
  if (revision == "1")
    request.overrides.insert(request.overrides.begin(),
                             std::string(JobIdentity::revision_key) + "=1");
  return request;
}

}  // namespace igrad
