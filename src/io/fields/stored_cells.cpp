#include "io/fields/stored_cells.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>

#include "io/fields/field_file.hpp"
#include "physics/layout.hpp"

namespace igrad {
namespace {

constexpr std::int64_t places_per_page = 256;
constexpr std::int64_t values_per_page = 2048;
constexpr int deepest_level = 20;

std::uint64_t corner_of(const Quadrant& place, int axis) {
  return static_cast<std::uint64_t>(place.index[axis]) << (deepest_level - place.level);
}

/// Whether the lowest corner of a comes after that of b in Morton order, the order of a mesh's
/// cells.
bool comes_after(const Quadrant& a, const Quadrant& b) {
  const auto difference = [&](int axis) {
    return std::bit_width(corner_of(a, axis) ^ corner_of(b, axis));
  };
  int leading = 0;
  for (int axis = 1; axis < 3; ++axis) {
    if (difference(axis) >= difference(leading)) leading = axis;
  }
  return corner_of(a, leading) > corner_of(b, leading);
}

std::string describe_box(const Box& box) {
  return fmt::format("mesh.size = [{}] and mesh.origin = [{}]",
                     fmt::join(box.size.begin(), box.size.begin() + box.dimension, ", "),
                     fmt::join(box.origin.begin(), box.origin.begin() + box.dimension, ", "));
}

}  // namespace

StoredCells::StoredCells(Hdf5Input file, Composition composition)
    : file_(std::move(file)),
      is_restart_(is_restart_file(file_)),
      header_(is_restart_ ? "/" : "igrad"),
      cell_group_(is_restart_ ? "flow/" : "VTKHDF/CellData/"),
      composition_(std::move(composition)),
      stored_composition_(composition_in(file_, header_)) {
  if (!is_restart_ && file_.number(header_, "format_version", 0) > field_format_version) {
    file_.reject("has a newer format than this igrad reads; use the igrad that wrote it");
  }
  if (is_restart_ && !file_.has("flow/state")) {
    file_.reject("holds no flow, as is so in a backward sweep; name a field file");
  }
  read_box();
  basis_ = Basis(read_count("degree", 0, 7));
  for (int axis = 0; axis < box_.dimension; ++axis) nodes_ *= basis_.size();
  cells_per_page_ = values_per_page / nodes_;

  const Hdf5Input::Extents indices = file_.extents(cell_group_ + "cell_index");
  cell_count_ = std::max<std::int64_t>(indices.empty() ? 0 : indices.front(), 1);
  require_shape(cell_group_ + "cell_index", {cell_count_, 3});
  if (file_.has(cell_group_ + "cell_level"))
    require_shape(cell_group_ + "cell_level", {cell_count_});
  for (int i = 0; i < composition_.count(); ++i) {
    const int stored = stored_composition_.find(composition_.name_of(i));
    if (stored < 0) continue;
    if (stored_composition_.is_tracer(stored) != composition_.is_tracer(i)) {
      file_.reject(fmt::format("has '{}' as a {}, but the case does not; rename one of the two",
                               composition_.name_of(i),
                               composition_.is_tracer(i) ? "gas" : "tracer"));
    }
    if (!is_restart_) require_shape(point_data_of(carried_quantity(i)), {cell_count_ * nodes_});
    quantities_.insert(carried_quantity(i));
  }
  if (is_restart_) {
    require_shape(
        "flow/state",
        {cell_count_, component_count(box_.dimension) + stored_composition_.count(), nodes_});
    quantities_.insert(conserved_quantities.begin(), conserved_quantities.end());
    return;
  }
  for (const auto& set : {primitive_quantities, conserved_quantities}) {
    for (const Quantity quantity : set) {
      if (!file_.has(point_data_of(quantity))) continue;
      Hdf5Input::Extents shape = {cell_count_ * nodes_};
      if (is_vector(quantity)) shape.push_back(3);
      require_shape(point_data_of(quantity), shape);
      quantities_.insert(quantity);
    }
  }
}

int StoredCells::read_count(const char* name, int axis, double largest) const {
  const double count = file_.number(header_, name, axis);
  if (!(count >= 1 && count <= largest)) {
    file_.reject(fmt::format("is damaged: its {} is {}. Write it again", name, count));
  }
  return static_cast<int>(count);
}

std::string StoredCells::point_data_of(Quantity quantity) const {
  return "VTKHDF/PointData/" + name_of(quantity, composition_);
}

void StoredCells::read_box() {
  box_.dimension = read_count("dimension", 0, 3);
  box_.radial_power = radial_power_in(file_, header_).value_or(0);
  for (int axis = 0; axis < box_.dimension; ++axis) {
    box_.cells[axis] = read_count("cells", axis, 1e9);
    box_.size[axis] = file_.number(header_, "size", axis);
    box_.origin[axis] = file_.number(header_, "origin", axis);
  }
  map_ = MapRecord::read(file_, header_, box_);
}

void StoredCells::require_known_gases() const {
  for (const std::string& name : stored_composition_.gases) {
    if (composition_.find(name) >= 0) continue;
    file_.reject(
        fmt::format("holds the gas '{0}', without which its state would have another pressure; add "
                    "the table [gases.{0}] of the case that wrote it",
                    name));
  }
}

void StoredCells::fit_to(const Box& wanted, const std::optional<MapRecord>& wanted_map) {
  if (box_.dimension != wanted.dimension) {
    file_.reject(fmt::format(
        "holds a {}D flow, but mesh.cells makes the case {}D{}", box_.dimension, wanted.dimension,
        box_.dimension < wanted.dimension && box_.radial_power > 0
            ? "; to start from this symmetric flow, say where its centre lies with initial.centre"
            : ""));
  }
  box_.radial_power = wanted.radial_power;
  bool is_same = true;
  for (int axis = 0; axis < box_.dimension; ++axis) {
    is_same &= std::abs(box_.size[axis] - wanted.size[axis]) +
                   std::abs(box_.origin[axis] - wanted.origin[axis]) <=
               1e-12 * wanted.size[axis];
  }
  const bool wants_map = wanted_map && !wanted_map->is_identity();
  if (wants_map && !map_) {
    file_.reject(
        "is a result without mesh.map, and igrad does not interpolate it to this case's curved "
        "cells. Name a result on a map of the same box");
  }
  if (!wants_map && map_ && !map_->is_identity()) {
    file_.reject(
        "is a result on a mesh.map, and igrad does not interpolate it to this case's straight "
        "cells. Give this case the same map, or name a result without one");
  }
  if (!is_same) file_.reject(fmt::format("covers another box; set {}", describe_box(box_)));
}

void StoredCells::require_shape(const std::string& dataset,
                                const Hdf5Input::Extents& expected) const {
  const Hdf5Input::Extents stored = file_.extents(dataset);
  if (stored == expected) return;
  file_.reject(fmt::format("is damaged: {} has shape {}, not {}. Write it again", dataset,
                           describe_shape(stored), describe_shape(expected)));
}

std::vector<Quadrant> StoredCells::read_places(std::int64_t first) const {
  const std::int64_t count = std::min(places_per_page, cell_count_ - first);
  const std::vector<double> indices =
      file_.block(cell_group_ + "cell_index", {first, 0}, {count, 3});
  const std::vector<double> levels = file_.has(cell_group_ + "cell_level")
                                         ? file_.block(cell_group_ + "cell_level", {first}, {count})
                                         : std::vector<double>(count);
  const auto whole = [&](double number, double end) {
    if (number < 0 || number >= end)
      file_.reject("is damaged: a cell lies outside its box. Write it again");
    return static_cast<int>(number);
  };
  std::vector<Quadrant> places(count);
  for (std::int64_t i = 0; i < count; ++i) {
    places[i].level = whole(levels[i], deepest_level);
    for (int axis = 0; axis < 3; ++axis) {
      const double end = std::min(std::ldexp(box_.cells[axis], places[i].level), 0x1p30);
      places[i].index[axis] = whole(indices[3 * i + axis], end);
    }
  }
  return places;
}

Quadrant StoredCells::place_at(std::int64_t row) const {
  const std::int64_t first = row - row % places_per_page;
  return (*places_.get(first, [&] { return read_places(first); }))[row - first];
}

std::optional<StoredCells::Found> StoredCells::find(const Quadrant& place) const {
  std::int64_t row = 0;
  for (auto step = static_cast<std::int64_t>(std::bit_floor<std::uint64_t>(cell_count_)); step > 0;
       step /= 2) {
    if (row + step < cell_count_ && !comes_after(place_at(row + step), place)) row += step;
  }
  const Quadrant found = place_at(row);
  for (int axis = 0; axis < 3; ++axis) {
    if (((corner_of(place, axis) ^ corner_of(found, axis)) >> (deepest_level - found.level)) != 0)
      return std::nullopt;
  }
  return Found{row, found};
}

void StoredCells::reject_absent(const Quadrant& place) const {
  Point centre = {};
  for (int i = 0; i < 3; ++i)
    centre[i] =
        box_.origin[i] + std::ldexp(place.index[i] + 0.5, -place.level) * box_.cell_width(i);
  file_.reject(
      fmt::format("has no cell at {}, where the case has gas. Either it has a solid there, and "
                  "needs the same mesh.solid on cells that follow it alike, or it is damaged",
                  (map_ ? describe_box_place : describe)(centre, box_.dimension)));
}

std::vector<double> StoredCells::read_values(std::int64_t first, Quantity quantity,
                                             int component) const {
  const std::int64_t count = std::min(cells_per_page_, cell_count_ - first);
  const int carried = carried_index(quantity);
  if (is_restart_) {
    const Quantity stored =
        carried < 0 ? quantity
                    : carried_quantity(stored_composition_.find(composition_.name_of(carried)));
    return file_.block("flow/state",
                       {first, first_component_of(stored, box_.dimension) + component, 0},
                       {count, 1, nodes_});
  }
  std::vector<double> values =
      is_vector(quantity)
          ? file_.block(point_data_of(quantity), {first * nodes_, component}, {count * nodes_, 1})
          : file_.block(point_data_of(quantity), {first * nodes_}, {count * nodes_});
  const Matrix to_nodes = interpolation_between(equispaced_points(basis_.size() - 1), basis_.nodes);
  const std::vector<const Matrix*> matrices(box_.dimension, &to_nodes);
  for (std::int64_t cell = 0; cell < count; ++cell) {
    const std::span<double> own = std::span(values).subspan(cell * nodes_, nodes_);
    const std::vector<double> nodal = apply_along_axes(matrices, own);
    std::copy(nodal.begin(), nodal.end(), own.begin());
  }
  if (composition_.is_tracer(carried) && has_tracer_masses()) {
    std::ranges::transform(values, read_values(first, Quantity::density, 0), values.begin(),
                           std::multiplies());
  }
  return values;
}

std::vector<double> StoredCells::values(std::int64_t row, Quantity quantity, int component) const {
  const std::int64_t first = row - row % cells_per_page_;
  const auto page = pages_.get({first, quantity, component},
                               [&] { return read_values(first, quantity, component); });
  const auto start = page->begin() + (row - first) * nodes_;
  return {start, start + nodes_};
}

}  // namespace igrad
