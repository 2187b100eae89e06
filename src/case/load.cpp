#include "case/load.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/ranges.h>
#include "base/error.hpp"
#include "case/boundary_map.hpp"
#include "case/geometry.hpp"
#include "case/initial_jumps.hpp"
#include "case/job_settings.hpp"
#include "case/keys.hpp"
#include "case/paths.hpp"
#include "case/problem.hpp"
#include "case/reader.hpp"
#include "case/series/case_series.hpp"
#include "case/toml_input.hpp"

namespace igrad {
namespace {

constexpr std::int64_t max_cells_per_direction = 100'000'000;
constexpr double max_cells = 1e11;
constexpr std::int64_t max_degree = 7;
constexpr int max_levels = 8;

constexpr Context region_context = {.space = true,
                                    .reason = "the refined region depends on position only"};

/// What a case on other cell counts takes from the original.
struct Remeshing {
  double finest_width;
  const Box* box;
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

/// So many mean spacings of the nodes.
std::string spacings(double count, const Case& setup) {
  return fmt::format("{}*h/{}", count, setup.degree + 1);
}

void read_levels(Reader& reader, Case& result) {
  const auto setting = reader.find({"refine", "levels"});
  if (!setting) return;
  result.refine.levels = static_cast<int>(reader.count(*setting, max_levels, 0));
  if (result.refine.levels > 0 && result.box.dimension == 1) {
    setting->reject("only meshes in 2D and 3D are refined; in 1D, raise mesh.cells instead");
  }
}

void read_mesh(Reader& reader, const Remeshing* remeshing, Case& result) {
  Box& box = result.box;
  const Setting cells = reader.require({"mesh", "cells"}, "[64, 64]");
  const std::vector<Setting> counts = cells.items();
  if (counts.empty() || counts.size() > 3) {
    cells.reject(fmt::format("expected 1, 2 or 3 counts, but found {}", counts.size()));
  }
  box.dimension = static_cast<int>(counts.size());
  const auto size = reader.find({"mesh", "size"});
  const auto origin = reader.find({"mesh", "origin"});
  double total = 1;
  for (int axis = 0; axis < box.dimension; ++axis) {
    box.cells[axis] = static_cast<int>(reader.count(counts[axis], max_cells_per_direction));
    total *= box.cells[axis];
    if (size) box.size[axis] = reader.number(size->components(box.dimension)[axis], {1e-50, 1e50});
    if (!origin) continue;
    box.origin[axis] = reader.number(origin->components(box.dimension)[axis]);
    if (std::abs(box.origin[axis]) > 1e12 * box.cell_width(axis)) {
      origin->reject(
          "this far from 0, double precision cannot tell a cell's nodes apart; move the box");
    }
  }
  if (total > max_cells) {
    cells.reject(fmt::format("{:g} cells exceed the limit of {:g}; use fewer", total, max_cells));
  }
  read_levels(reader, result);
  result.finest_width = remeshing != nullptr
                            ? remeshing->finest_width
                            : std::ldexp(box.smallest_cell_width(), -result.refine.levels);
  reader.set_mesh(box.dimension, result.finest_width);
  result.degree =
      static_cast<int>(reader.count(reader.require({"mesh", "degree"}, "3"), max_degree));
}

void read_refinement(Reader& reader, Case& result) {
  for (const Entry* entry : reader.entries({"refine"})) {
    if (reader.find({"refine", "levels"})) break;
    Setting(*entry).reject(
        "refine.levels is missing; under [refine], add a line such as: levels = 2");
  }
  if (const auto setting = reader.find({"refine", "where"}))
    result.refine.where = reader.expression(*setting, region_context);
  if (const auto setting = reader.find({"refine", "every"}))
    result.refine.every = reader.count(*setting, max_steps);
  if (const auto setting = reader.find({"refine", "threshold"}))
    result.refine.threshold =
        reader.number(*setting, {.above = 0, .below = 1, .includes_above = true});
}

void read_model(Reader& reader, Case& result) {
  if (const auto setting = reader.find({"gas", "gamma"}))
    result.gamma = reader.constant(*setting, {.above = 1});
  if (const auto setting = reader.find({"gas", "p_inf"}))
    result.p_inf = reader.constant(*setting, not_negative);
  result.alpha = reader.constant(reader.require({"igr", "alpha"}, "\"h^2\""), not_negative);
  if (const auto setting = reader.find({"igr", "filter"}))
    result.filter = reader.number(*setting, {.above = 0.01, .below = 100, .includes_above = true});
  if (const auto setting = reader.find({"igr", "derivatives"})) {
    result.derivatives =
        setting->choice({"lifted", "cell"}) == "cell" ? Derivatives::cell : Derivatives::lifted;
  }
  if (const auto setting = reader.find({"elliptic", "tolerance"})) {
    result.elliptic_tolerance = reader.number(*setting, {.above = 0, .below = 1});
  }
}

void read_time(Reader& reader, Case& result) {
  TimeSettings& time = result.time;
  time.end = reader.number(reader.require({"time", "end"}, "0.2"), positive);
  if (const auto setting = reader.find({"time", "steps"}))
    time.steps = reader.count(*setting, max_steps);
  if (const auto setting = reader.find({"time", "cfl"})) {
    if (time.steps) setting->reject("time.steps already sets the step size; remove one of the two");
    time.cfl = reader.number(*setting, positive);
    if (time.cfl > 1) {
      result.warnings.push_back(setting->origin() + ": above 1, steps exceed the stability limit");
    }
  }
  if (const auto setting = reader.find({"time", "scheme"})) {
    time.scheme = setting->choice({"ssprk3", "ssprk43", "ssprk104"});
  }
}

Case load(Document document, const std::string& file_name, const SeriesReader& read_file,
          const Remeshing* remeshing) {
  check_keys(document);
  make_paths_absolute(document, std::filesystem::path(file_name).parent_path());

  Case result;
  result.file_name = file_name;
  for (const Entry& entry : document) result.origins.emplace(entry.key(), entry.origin());
  add_default(document, {"mesh", "degree"}, {Value::Kind::number, 3, "3"}, result);
  add_default(document, {"igr", "revision"},
              {Value::Kind::number, latest_revision, std::to_string(latest_revision)}, result);
  Reader reader(document, result);
  result.revision =
      static_cast<int>(reader.count(*reader.find({"igr", "revision"}), latest_revision));
  read_mesh(reader, remeshing, result);
  read_refinement(reader, result);
  read_time(reader, result);
  read_series(reader, read_file, result);
  if (read_geometry(reader, remeshing != nullptr ? remeshing->box : nullptr, result))
    add_default(document, {"igr", "scheme"}, formula_value("robust"), result);
  if (const auto setting = reader.find({"igr", "scheme"})) {
    if (setting->choice({"robust", "paper"}) == "robust") result.scheme = IgrScheme::robust;
  }
  add_default(
      document, {"igr", "alpha"},
      formula_value(result.is_robust() ? fmt::format("({})^2", spacings(2, result)) : "h^2"),
      result);
  if (result.is_revised_robust())
    add_default(document, {"igr", "filter"}, {Value::Kind::number, 0.25, "0.25"}, result);
  read_model(reader, result);
  for (std::string& warning : check_sides(result)) result.warnings.push_back(std::move(warning));
  read_problem(reader, result);
  if (const KeyPath path = {"initial", "smoothing"};
      result.is_robust() && !result.initial_fields.path && !reader.find(path)) {
    add_default(document, path,
                formula_value(has_initial_jump(result) ? spacings(2.7, result) : "0"), result);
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

/// The case's text, in which messages still point to the lines of the user's own file.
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

Case reload(const Case& setup, const std::vector<std::string>& overrides,
            const Remeshing* remeshing) {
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

Case load_case(const std::string& bytes, const std::string& file_name,
               const std::vector<std::string>& overrides, const SeriesReader& read_file,
               const std::vector<KeyPath>& order) {
  const SeriesReader on_this_rank = [](const SeriesRequest& request) {
    return parse_series(request, read_series_file(request));
  };
  Document document = with_overrides(parse_document(bytes, file_name), overrides);
  sort_like(order, document);
  return load(std::move(document), file_name, read_file ? read_file : on_this_rank, nullptr);
}

Case overridden(const Case& setup, const std::vector<std::string>& overrides) {
  return reload(setup, overrides, nullptr);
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
  const Remeshing remeshing{widening * setup.finest_width, &box};
  return reload(setup, overrides, &remeshing);
}

}  // namespace igrad
