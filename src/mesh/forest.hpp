#pragma once

#include <memory>

#include "mesh/mesh.hpp"

namespace igrad {

/// A p4est or p8est forest. A 1D mesh is one row of quadrants.
class Forest {
 public:
  static std::unique_ptr<Forest> create(MPI_Comm comm, const Box& box);
  virtual ~Forest() = default;

  [[nodiscard]] virtual std::int64_t cells_before(int rank) const = 0;
  [[nodiscard]] virtual std::vector<Cell> cells() const = 0;
  [[nodiscard]] virtual Vertices vertices() const = 0;
};

}  // namespace igrad
