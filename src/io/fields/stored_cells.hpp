#pragma once

#include <optional>
#include <set>

#include "dg/field_source.hpp"
#include "io/fields/bounded_cache.hpp"
#include "io/fields/flow_record.hpp"
#include "io/fields/map_record.hpp"
#include "io/hdf5/hdf5_input.hpp"

namespace igrad {

/// The cells of a field file or a restart file. They are read on demand, in pages of many cells.
class StoredCells {
 public:
  struct Found {
    std::int64_t row;
    Quadrant place;
  };

  static bool is_field_file(const Hdf5Input& file) {
    return file.has("VTKHDF") && file.has("igrad");
  }
  static bool is_restart_file(const Hdf5Input& file) {
    return file.has_attribute("/", "igrad_format");
  }

  /// The carried quantities are those of the case's `composition`, whatever the file's is.
  StoredCells(Hdf5Input file, Composition composition);

  /// Refuses a file of another box; the numbers of cells may differ. Refuses a file with a map for
  /// a case without one, and the reverse, unless that map leaves each point in its place. The
  /// stored box takes the symmetry of the wanted one.
  void fit_to(const Box& wanted, const std::optional<MapRecord>& wanted_map);
  /// Refuses a flow with a gas that the case lacks.
  void require_known_gases() const;

  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] const std::optional<MapRecord>& map() const { return map_; }
  [[nodiscard]] const Basis& basis() const { return basis_; }
  [[nodiscard]] bool has(Quantity quantity) const { return quantities_.contains(quantity); }

  /// Whether values() gives a tracer times the density.
  [[nodiscard]] bool has_tracer_masses() const { return has(Quantity::density); }
  [[nodiscard]] const Hdf5Input& file() const { return file_; }
  [[nodiscard]] bool knows_symmetry() const { return radial_power_in(file_, header_).has_value(); }
  [[nodiscard]] std::int64_t cell_count() const { return cell_count_; }
  [[nodiscard]] Quadrant place_at(std::int64_t row) const;

  /// The stored cell that holds the lowest corner of a cell of the stored box, if there is one.
  [[nodiscard]] std::optional<Found> find(const Quadrant& place) const;
  /// Throws the error for a place that is needed, but where the file has no cell.
  [[noreturn]] void reject_absent(const Quadrant& place) const;
  /// One component at the Lobatto nodes, x fastest.
  [[nodiscard]] std::vector<double> values(std::int64_t row, Quantity quantity,
                                           int component) const;

 private:
  [[nodiscard]] int read_count(const char* name, int axis, double largest) const;
  void read_box();
  [[nodiscard]] std::string point_data_of(Quantity quantity) const;
  void require_shape(const std::string& dataset, const Hdf5Input::Extents& expected) const;
  [[nodiscard]] std::vector<Quadrant> read_places(std::int64_t first) const;
  [[nodiscard]] std::vector<double> read_values(std::int64_t first, Quantity quantity,
                                                int component) const;

  Hdf5Input file_;
  bool is_restart_;
  std::string header_;      ///< The group whose attributes describe the mesh.
  std::string cell_group_;  ///< The group that holds cell_index and cell_level.
  Composition composition_;
  Composition stored_composition_;
  Box box_;
  std::optional<MapRecord> map_;
  Basis basis_{1};
  std::int64_t cell_count_ = 0;
  std::int64_t nodes_ = 1;  ///< The number of nodes of a cell.
  std::int64_t cells_per_page_ = 1;
  std::set<Quantity> quantities_;
  mutable BoundedCache<std::int64_t, std::vector<Quadrant>> places_{1024};
  mutable BoundedCache<std::tuple<std::int64_t, Quantity, int>, std::vector<double>> pages_{1024};
};

}  // namespace igrad
