#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/box.hpp"
#include "io/hdf5/hdf5_file.hpp"
#include "io/hdf5/hdf5_input.hpp"

namespace igrad {

/// What a file keeps of a mesh's map: enough to tell how far another map differs from it.
struct MapRecord {
  /// The places of the samples, as fractions of the box's edges, with x fastest. They are part of
  /// the formats of field files and restart files.
  static std::vector<Point> sample_fractions(int dimension);
  /// The map of a Cartesian mesh.
  static MapRecord identity(const Box& box);
  /// The record in a group of a file, whose mesh has that box, if there is one.
  static std::optional<MapRecord> read(const Hdf5Input& file, const std::string& group,
                                       const Box& box);

  /// The attribute that read() looks for.
  [[nodiscard]] Hdf5Attribute attribute(const std::string& group) const;
  [[nodiscard]] bool is_identity() const;
  /// Describes the place where a map of the same box differs most from this one, if it moves a
  /// point by a tenth of the domain, or turns or stretches a part by half of its length.
  [[nodiscard]] std::optional<std::string> large_difference_to(const MapRecord& other) const;

  Box box;  ///< The box that xi, eta and zeta run over.
  /// The physical positions of the samples. Those within a solid need not be finite.
  std::vector<Point> samples;
};

/// Formats a place in the box of a map, as in "(xi, eta) = (0.25, 0.5)".
std::string describe_box_place(const Point& place, int dimension);

}  // namespace igrad
