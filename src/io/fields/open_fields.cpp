#include "io/fields/open_fields.hpp"

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "io/fields/grid_arrays.hpp"
#include "io/fields/stored_fields.hpp"
#include "io/reports/json_text.hpp"
#include "io/restart/restart_folder.hpp"
#include "io/restart/restart_reader.hpp"

namespace igrad {
namespace {

namespace fs = std::filesystem;

std::int64_t final_step(const fs::path& folder, const std::string& origin) {
  const Json summary =
      Json::parse(read_if_present(folder / "summary.json").value_or(""), nullptr, false);
  if (!summary.contains("status") || summary["status"] != "completed" ||
      !summary.contains("steps") || !summary["steps"].is_number_integer()) {
    fail(ErrorKind::bad_input,
         "{}: {} is not the result folder of a completed run, so it has no final state; name a "
         "field or restart file instead",
         origin, folder.string());
  }
  return summary["steps"];
}

fs::path final_state(MPI_Comm comm, const fs::path& folder, const WantedFields& wanted,
                     const std::string& origin) {
  const std::int64_t step = final_step(folder, origin);
  fs::path fields = folder / fmt::format("flow/flow_{:06}.hdf", step);
  fs::path restart = restart_files(comm, folder).path(step);
  const bool has_restart = is_present(restart);
  if (is_present(fields)) {
    const StoredCells stored(Hdf5Input(fields, origin), wanted.composition);
    const auto is_held = [&](Quantity quantity) { return stored.has(quantity); };
    const bool is_whole =
        std::ranges::all_of(conserved_quantities, is_held) ||
        (!wanted.remap_spacing && std::ranges::all_of(primitive_quantities, is_held));
    if (is_whole || !wanted.needs_state || !has_restart) return fields;
  }
  if (has_restart) return restart;
  fail(ErrorKind::bad_input,
       "{}: {} holds no file of its final state; run that case again without output.fields", origin,
       folder.string());
}

}  // namespace

OpenedFields open_fields(MPI_Comm comm, const fs::path& path, const WantedFields& wanted,
                         const std::string& origin) {
  const Box& box = wanted.box;
  const std::optional<MapRecord>& map = wanted.map;
  const std::string name = from_first_rank(comm, [&]() -> std::string {
    return is_folder(path) ? final_state(comm, path, wanted, origin) : path;
  });

  std::optional<Hdf5Input> file;
  bool is_restart = false;
  collectively(comm,
               [&] { is_restart = StoredCells::is_restart_file(file.emplace(name, origin)); });
  // Verifies the checksums and the version of the format.
  if (is_restart) const RestartReader verified(comm, name);

  OpenedFields opened{name, nullptr};
  std::optional<StoredCells> cells;
  collectively(comm, [&] {
    if (!is_restart && !StoredCells::is_field_file(*file)) {
      if (wanted.remap_spacing)
        file->reject(
            "holds arrays, and initial.centre places only igrad's own results; remove that key");
      return;
    }
    if (!wanted.axes.empty())
      file->reject("is igrad's own, which knows its axes; remove the case's key 'axes'");
    cells.emplace(*file, wanted.composition);
    if (wanted.needs_state) cells->require_known_gases();
  });
  if (wanted.remap_spacing) {
    opened.source =
        profile_of(comm, *cells, wanted.composition.count(), box, *wanted.remap_spacing);
    if (!pressures_pass(comm, *cells, wanted.composition.count(), wanted.fits_gas)) {
      opened.warnings.push_back(fmt::format(
          "{}: {} was computed with other gas laws than this case's. Its energy is kept, so its "
          "pressure changes. Give both cases the same [gas] and [gases]",
          origin, name));
    }
    return opened;
  }
  collectively(comm, [&] {
    if (cells) {
      const auto stored = std::make_shared<StoredFields>(std::move(*cells), box, map);
      opened.source = stored;
      if (!map || !stored->map()) return;
      if (const auto difference = stored->map()->large_difference_to(*map)) {
        opened.warnings.push_back(fmt::format(
            "{}: {} is a result on a very different mesh.map: {}. Its fields keep their places in "
            "the box, and so move with the map. If that is not meant, name a result on this map",
            origin, name, *difference));
      }
    } else {
      if (map && !map->is_identity() &&
          file->texts("/", "coordinates") != std::vector<std::string>{"box"}) {
        file->reject(
            "holds arrays, which under mesh.map must lie on a regular grid in xi, eta and zeta, "
            "not in x, y and z. If they do, give the file the attribute coordinates = \"box\"");
      }
      const ArrayFile arrays(*file, box, wanted.axes, wanted.composition);
      for (const std::string& warning : arrays.warnings())
        opened.warnings.push_back(fmt::format("{}: {} {}", origin, name, warning));
      opened.source = std::make_shared<GridArrays>(arrays, box);
    }
  });
  return opened;
}

}  // namespace igrad
