#include "io/fields/field_file.hpp"

#include <algorithm>
#include <array>

#include "base/build_config.hpp"
#include "base/parallel.hpp"
#include "io/fields/lagrange_cells.hpp"
#include "io/hdf5/hdf5_file.hpp"

namespace igrad {
namespace {

/// The size of VTK's pieces, the ranges of cells that a parallel ParaView distributes to its ranks.
/// They are kept few, because for each further piece a rank copies all that it has read so far.
std::int64_t cells_per_piece(const Space& space) {
  const auto wanted = std::clamp<std::int64_t>(space.global_node_count() >> 18, 1, 32);
  return (space.mesh().global_cell_count() + wanted - 1) / wanted;
}

std::vector<Hdf5Attribute> attributes_of(const Space& space, std::int64_t step, double time,
                                         const std::optional<MapRecord>& map,
                                         const Composition& composition) {
  const Box& box = map ? map->box : space.mesh().box();
  const int dimension = box.dimension;
  std::vector<Hdf5Attribute> attributes = {
      {"VTKHDF", "Version", std::vector<std::int64_t>{1, 0}},
      {"VTKHDF", "Type", "UnstructuredGrid"},
      {"igrad", "version", version},
      {"igrad", "format_version", format_version_for(map.has_value(), composition)},
      {"igrad", "step", step},
      {"igrad", "time", time},
      {"igrad", "dimension", std::int64_t{dimension}},
      {"igrad", "degree", std::int64_t{space.degree()}},
      {"igrad", "cells",
       std::vector<std::int64_t>(box.cells.begin(), box.cells.begin() + dimension)},
      {"igrad", "size", std::vector(box.size.begin(), box.size.begin() + dimension)},
      {"igrad", "origin", std::vector(box.origin.begin(), box.origin.begin() + dimension)},
      {"igrad", "periodic",
       std::vector<std::int64_t>(box.periodic.begin(), box.periodic.begin() + dimension)},
      {"igrad", "has_solid", std::int64_t{box.solid ? 1 : 0}},
  };
  if (map) attributes.push_back(map->attribute("igrad"));
  add_flow_attributes("igrad", box, composition, attributes);
  return attributes;
}

}  // namespace

void write_field_file(const std::filesystem::path& path, const Space& space, std::int64_t step,
                      double time, std::span<const NamedField> fields,
                      const std::optional<MapRecord>& map, const Composition& composition) {
  const LagrangeCells lagrange(space);
  const std::int64_t all_cells = space.mesh().global_cell_count();
  const std::int64_t piece_size = cells_per_piece(space);
  const auto pieces_before = [&](std::int64_t cell) {
    return (cell + piece_size - 1) / piece_size;
  };
  const std::int64_t cells = std::ssize(space.mesh().cells());
  const std::int64_t first_cell = space.mesh().first_cell();
  const std::int64_t cell_points = space.nodes_per_cell();
  std::vector<Hdf5Dataset> datasets;

  // A part is a cell or a piece, and may give several rows.
  const auto add = [&](const std::string& name, NumberType type, std::int64_t rows, int columns,
                       std::int64_t parts, auto numbers_of_part) {
    const auto append_rows = [parts, numbers_of_part](const AppendBytes& append) {
      for (int part = 0; part < parts; ++part) {
        const auto numbers = numbers_of_part(part);
        append(std::as_bytes(std::span(numbers)));
      }
    };
    datasets.push_back({"VTKHDF/" + name, type, rows,
                        std::vector<std::int64_t>(columns == 1 ? 0 : 1, columns), append_rows});
  };
  const std::int64_t own_pieces = rank_in(space.comm()) == 0 ? pieces_before(all_cells) : 0;
  const auto add_by_piece = [&](const std::string& name, std::int64_t per_cell) {
    add(name, NumberType::int64, own_pieces, 1, own_pieces, [=](int piece) {
      return std::array{std::min(piece_size, all_cells - piece * piece_size) * per_cell};
    });
  };
  add_by_piece("NumberOfCells", 1);
  add_by_piece("NumberOfPoints", cell_points);
  add_by_piece("NumberOfConnectivityIds", cell_points);

  // Every piece numbers its points from 0, and starts its offsets with an extra 0.
  const auto first_point = [&](int cell) { return (first_cell + cell) % piece_size * cell_points; };
  const std::int64_t starts = pieces_before(first_cell + cells) - pieces_before(first_cell);
  add("Offsets", NumberType::int64, cells + starts, 1, cells, [&](int cell) {
    const std::int64_t end = first_point(cell) + cell_points;
    return first_point(cell) == 0 ? std::vector<std::int64_t>{0, end} : std::vector{end};
  });
  add("Connectivity", NumberType::int64, cells * cell_points, 1, cells,
      [&](int cell) { return lagrange.connectivity(first_point(cell)); });
  add("Types", NumberType::uint8, cells, 1, cells,
      [&](int /*cell*/) { return std::array{lagrange.vtk_cell_type()}; });
  add("CellData/cell_index", NumberType::int64, cells, 3, cells, [&](int cell) {
    const auto& index = space.mesh().cells()[cell].index;
    return std::array<std::int64_t, 3>{index[0], index[1], index[2]};
  });
  if (space.mesh().finest_level() > 0) {
    add("CellData/cell_level", NumberType::int64, cells, 1, cells,
        [&](int cell) { return std::array<std::int64_t, 1>{space.mesh().cells()[cell].level}; });
  }
  add("Points", NumberType::float64, cells * cell_points, 3, cells,
      [&](int cell) { return lagrange.points(cell); });
  for (const NamedField& field : fields) {
    add("PointData/" + field.name, NumberType::float64, cells * cell_points,
        LagrangeCells::vtk_components(field), cells,
        [&lagrange, &field](int cell) { return lagrange.values(field, cell); });
  }
  write_hdf5_file(space.comm(), path, attributes_of(space, step, time, map, composition), datasets,
                  Durability::cached);
}

}  // namespace igrad
