#include "case/load.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/ranges.h>
#include "base/error.hpp"
#include "base/file.hpp"
#include "base/folder.hpp"
#include "case/boundary_map.hpp"
#include "case/gas/gas_keys.hpp"
#include "case/initial_jumps.hpp"
#include "case/keys.hpp"
#include "case/overrides.hpp"
#include "case/paths.hpp"
#include "case/sections.hpp"
#include "case/series/case_series.hpp"
#include "case/source_text.hpp"
#include "case/toml_input.hpp"

namespace igrad {
namespace {

/// What a case that is loaded again takes from the original.
struct Remeshing {
  std::optional<double> finest_width = {};
  const Box* box = nullptr;
  bool has_map = false;
};

/// A default joins the case's text, so that a saved case keeps its answer in every version.
void add_default(Document& document, const KeyPath& path, Value value, Case& result) {
  const auto is_given = [&](const Entry& entry) { return entry.path == path; };
  if (std::any_of(document.begin(), document.end(), is_given)) return;
  value.place = result.file_name + ":";
  document.push_back({path, std::move(value)});
  result.origins.emplace(document.back().key(), document.back().origin());
}

Value formula_value(std::string text) {
  return {.kind = Value::Kind::string, .text = std::move(text)};
}

/// A formula for `count` times the mean spacing of the nodes.
std::string spacings(double count, const Case& setup) {
  return fmt::format("{}*h/{}", count, setup.degree + 1);
}

Case load(Document document, const std::string& file_name, const SeriesReader& read_file,
          const Remeshing& remeshing) {
  const bool is_steady = std::ranges::any_of(
      document, [](const Entry& entry) { return entry.path.front() == "steady"; });
  check_keys(document);
  make_paths_absolute(document, std::filesystem::path(file_name).parent_path());

  Case result;
  result.file_name = file_name;
  for (const Entry& entry : document) result.origins.emplace(entry.key(), entry.origin());
  add_default(document, {"mesh", "degree"}, {Value::Kind::number, 3, "3"}, result);
  add_default(document, {"igr", "revision"},
              {Value::Kind::number, latest_revision, std::to_string(latest_revision)}, result);
  if (is_steady) {
    const double tolerance = SteadySettings().tolerance;
    add_default(document, {"steady", "tolerance"},
                {Value::Kind::number, tolerance, fmt::to_string(tolerance)}, result);
  }
  Reader reader(document, result);
  if (is_steady) read_steady(reader, result);
  result.revision =
      static_cast<int>(reader.count(*reader.find({"igr", "revision"}), latest_revision));
  read_mesh(reader, remeshing.finest_width, result);
  read_map(reader, remeshing.has_map, result);
  read_refinement(reader, result);
  if (!is_steady) read_time(reader, result);
  read_series(reader, read_file, result);
  read_gases(reader, result);
  const bool is_plain_gas = result.has_uniform_gas() && !result.is_viscous();
  if (read_geometry(reader, remeshing.box, result) || is_steady || !is_plain_gas)
    add_default(document, {"igr", "scheme"}, formula_value("robust"), result);
  if (const auto setting = reader.find({"igr", "scheme"})) {
    if (setting->choice({"robust", "paper"}) == "robust")
      result.scheme = SchemeSettings::robust(result.revision);
    if ((result.map || is_steady || !is_plain_gas) &&
        result.scheme != SchemeSettings::robust(latest_revision)) {
      (result.scheme.is_papers() ? *setting : *reader.find({"igr", "revision"}))
          .reject(fmt::format("{} today's robust scheme; remove this key",
                              result.map            ? "mesh.map and mesh.area need"
                              : is_steady           ? "[steady] needs"
                              : result.is_viscous() ? "gas.viscosity needs"
                                                    : "gas.pressure, gas.jwl and [gases] need"));
    }
  }
  const double width = result.scheme.shock_width;
  add_default(document, {"igr", "alpha"},
              formula_value(width > 0 ? fmt::format("({})^2", spacings(width, result)) : "h^2"),
              result);
  if (const double filter = result.scheme.default_filter; filter != 1) {
    add_default(document, {"igr", "filter"}, {Value::Kind::number, filter, fmt::to_string(filter)},
                result);
  }
  read_model(reader, result);
  for (std::string& warning : check_sides(result)) result.warnings.push_back(std::move(warning));
  read_problem(reader, result);
  if (is_steady) require_open_domain(result);
  if (const KeyPath path = {"initial", "smoothing"};
      result.scheme.smooths_initial_jumps && (!result.initial_fields.path || result.remap) &&
      !reader.find(path)) {
    add_default(
        document, path,
        formula_value(result.remap || has_initial_jump(result) ? spacings(2.7, result) : "0"),
        result);
    result.smoothing = reader.constant(*reader.find(path), not_negative);
  }
  read_job_settings(reader, result);
  reader.warn_of_unused_parameters();
  for (const SeriesFile& trace : result.series) result.data_files.push_back(trace.file);
  result.text = to_toml(document);
  return result;
}

Document with_overrides(Document document, const std::vector<std::string>& overrides) {
  Document replacements;
  for (const std::string& assignment : overrides)
    std::ranges::move(parse_override(assignment), std::back_inserter(replacements));
  apply_overrides(document, replacements);
  return document;
}

void move_to(const std::string& place, Value& value) {
  value.place = place;
  for (Value& item : value.items) move_to(place, item);
}

/// Parses the case's saved text, but lets messages point to the lines of the user's own file.
Document document_of(const Case& setup) {
  Document document = parse_document(setup.text, setup.file_name);
  for (Entry& entry : document) {
    KeyPath path = entry.path;
    if (!setup.origins.contains(dotted(path))) path.pop_back();  // The key of an inline table.
    const std::string origin = setup.where(dotted(path));
    move_to(origin.substr(0, origin.size() - dotted(path).size() - 1), entry.value);
  }
  return document;
}

Case reload(const Case& setup, const std::vector<std::string>& overrides, Remeshing remeshing) {
  remeshing.has_map = remeshing.has_map || setup.map;
  auto trace = setup.series.begin();
  Case result = load(
      with_overrides(document_of(setup), overrides), setup.file_name,
      [&](const SeriesRequest& /*next*/) { return *trace++; }, remeshing);
  result.origins = setup.origins;
  result.initial_fields = setup.initial_fields;
  result.observed = setup.observed;
  result.data_files = setup.data_files;
  if (result.objective) result.objective->outputs = setup.objective->outputs;
  return result;
}

}  // namespace

std::string read_case_file(const std::filesystem::path& path) {
  const auto reject = [&](std::string_view cause) {
    fail(ErrorKind::file, "cannot read the case file '{}': {}", path.string(), cause);
  };
  if (is_folder(path)) reject("it is a folder; name a .toml file");
  // Reading up to the limit, instead of asking for the size, also serves pipes.
  const std::optional<std::string> bytes = read_if_present(path, max_case_bytes);
  if (!bytes) reject("No such file or directory");
  check_case_size(bytes->size(), path.string());
  return *bytes;
}

Case load_case(const std::string& bytes, const std::string& file_name,
               const std::vector<std::string>& overrides, const SeriesReader& read_file,
               const std::vector<KeyPath>& order) {
  const SeriesReader on_this_rank = [](const SeriesRequest& request) {
    return parse_series(request, read_series_file(request));
  };
  Document document = with_overrides(parse_document(bytes, file_name), overrides);
  sort_like(order, document);
  return load(std::move(document), file_name, read_file ? read_file : on_this_rank, {});
}

Case overridden(const Case& setup, const std::vector<std::string>& overrides) {
  return reload(setup, overrides, {});
}

Case with_map(Case setup) {
  if (setup.map) return setup;
  // The defaults under [igr] depend on the scheme, which the map may change. They have no line.
  Document document = document_of(setup);
  std::erase_if(document, [&](const Entry& entry) {
    return entry.path[0] == "igr" && entry.value.place == setup.file_name + ":";
  });
  setup.text = to_toml(document);
  return reload(setup, {}, {.has_map = true});
}

Case remeshed(const Case& setup, const CellIndex& cells, double widening) {
  const Box& box = setup.box;
  std::vector<std::string> overrides = {
      fmt::format("mesh.cells=[{}]", fmt::join(cells.begin(), cells.begin() + box.dimension, ","))};
  if (setup.time.steps) {
    std::array<double, 2> crossings = {};
    for (int axis = 0; axis < box.dimension; ++axis)
      crossings = {crossings[0] + box.cells[axis] / box.size[axis],
                   crossings[1] + cells[axis] / box.size[axis]};
    overrides.push_back(fmt::format(
        "time.steps={:.0f}",
        std::ceil(static_cast<double>(*setup.time.steps) * crossings[1] / crossings[0] - 1e-6)));
  }
  return reload(setup, overrides, {widening * setup.finest_width, &box});
}

}  // namespace igrad
