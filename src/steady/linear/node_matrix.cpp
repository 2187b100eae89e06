#include "steady/linear/node_matrix.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/sorting.hpp"
#include "base/timer.hpp"
#include "dg/kernels/shape.hpp"

namespace igrad {
namespace {

/// Which nodes each node's equations may depend on. Nodes are numbered by rank, cell and node.
class NodeGraph {
 public:
  explicit NodeGraph(const Space& space)
      : space_(space),
        n_(space.basis().size()),
        nodes_(space.nodes_per_cell()),
        first_cells_(size_of(space.comm())),
        hanging_(space.mesh().cells().size()) {
    const std::int64_t first = space.mesh().first_cell();
    MPI_Allgather(&first, 1, MPI_INT64_T, first_cells_.data(), 1, MPI_INT64_T, space.comm());
    const int rank = rank_in(space.comm());
    for (const Mortar& mortar : space.mesh().mortars()) {
      if (mortar.fine.rank == rank)
        hanging_[mortar.fine.cell].push_back({mortar.coarse, mortar.fine_face});
      if (mortar.coarse.rank != rank) continue;
      // A coarse cell's face term is projected back from the fine faces, which mixes its own lines.
      hanging_[mortar.coarse.cell].push_back({mortar.fine, mortar.fine_face ^ 1});
      hanging_[mortar.coarse.cell].push_back({mortar.coarse, mortar.fine_face ^ 1, true});
    }
  }

  /// The nodes of a sum over lines, or with `is_first_derivative` only those of a lifted
  /// derivative.
  [[nodiscard]] std::vector<PetscInt> columns_of(int cell, int node,
                                                 bool is_first_derivative) const {
    const auto couples = [&](bool is_own_on_face, bool is_other_on_face) {
      return is_first_derivative ? is_own_on_face && is_other_on_face
                                 : is_own_on_face || is_other_on_face;
    };
    std::vector<PetscInt> columns;
    const PetscInt own = first_node({rank_in(space_.comm()), cell});
    for (int axis = 0; axis < space_.dimension(); ++axis) {
      const int stride = power(n_, axis);
      const int first = node - place_along(axis, node, space_.degree()) * stride;
      for (int i = 0; i < n_; ++i) {
        columns.push_back(own + first + i * stride);
        for (const int face : {2 * axis, 2 * axis + 1}) {
          const CellAddress& other = space_.mesh().cells()[cell].neighbours[face];
          if (other.rank >= 0 && couples(is_on(face, node), is_on(face ^ 1, first + i * stride)))
            columns.push_back(first_node(other) + first + i * stride);
        }
      }
    }
    for (const HangingFace& hanging : hanging_[cell]) {
      for (int other = 0; other < nodes_; ++other) {
        if (couples(is_on(hanging.face, node),
                    is_on(hanging.face ^ (hanging.is_own ? 0 : 1), other)))
          columns.push_back(first_node(hanging.cell) + other);
      }
    }
    sort_uniquely(columns);
    return columns;
  }

 private:
  struct HangingFace {
    CellAddress cell;
    int face;
    bool is_own = false;
  };

  [[nodiscard]] PetscInt first_node(const CellAddress& cell) const {
    return static_cast<PetscInt>((first_cells_[cell.rank] + cell.cell) * nodes_);
  }
  [[nodiscard]] bool is_on(int face, int node) const {
    return is_node_on(face, node, space_.degree());
  }

  const Space& space_;
  int n_;
  int nodes_;
  std::vector<std::int64_t> first_cells_;          ///< By rank.
  std::vector<std::vector<HangingFace>> hanging_;  ///< By cell.
};

OwnedMat matrix_with(MPI_Comm comm, MatType type, int width, const std::vector<PetscInt>& starts,
                     const std::vector<PetscInt>& columns) {
  const auto rows = static_cast<PetscInt>(starts.size() - 1) * width;
  OwnedMat matrix;
  check(MatCreate(comm, matrix.out()));
  check(MatSetSizes(matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, type));
  // Only the call that fits the matrix's type has an effect.
  check(MatSeqAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), nullptr));
  check(MatMPIAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), nullptr));
  check(MatSeqBAIJSetPreallocationCSR(matrix, width, starts.data(), columns.data(), nullptr));
  check(MatMPIBAIJSetPreallocationCSR(matrix, width, starts.data(), columns.data(), nullptr));
  return matrix;
}

/// Turns the pattern of an operator into that of its square.
void square(MPI_Comm comm, std::vector<PetscInt>& starts, std::vector<PetscInt>& columns) {
  const OwnedMat once = matrix_with(comm, MATAIJ, 1, starts, columns);
  OwnedMat twice;
  check(MatMatMult(once, once, MAT_INITIAL_MATRIX, PETSC_DEFAULT, twice.out()));
  columns.clear();
  for (PetscInt row = 0, first = first_row_of(twice); row + 1 < std::ssize(starts); ++row) {
    PetscInt count = 0;
    const PetscInt* own = nullptr;
    check(MatGetRow(twice, first + row, &count, &own, nullptr));
    columns.insert(columns.end(), own, own + count);
    check(MatRestoreRow(twice, first + row, &count, &own, nullptr));
    starts[row + 1] = static_cast<PetscInt>(columns.size());
  }
}

}  // namespace

NodeMatrix::NodeMatrix(const Space& space, int width, bool has_cross_terms) {
  const ScopedPhase phase(Phase::set_up);
  const NodeGraph graph(space);
  std::vector<PetscInt> starts = {0};
  std::vector<PetscInt> columns;
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      std::ranges::copy(graph.columns_of(cell, node, has_cross_terms), std::back_inserter(columns));
      starts.push_back(static_cast<PetscInt>(columns.size()));
    }
  }
  if (has_cross_terms) square(space.comm(), starts, columns);
  const double entries = static_cast<double>(columns.size()) * width * width;
  const double unknowns = static_cast<double>(space.global_node_count()) * width;
  if (max_over_ranks(space.comm(), std::max(entries, unknowns)) > largest_petsc_index) {
    fail(
        ErrorKind::bad_input,
        "the steady flow's Jacobian is too large for PETSc's indices. Use more ranks, fewer cells, "
        "or a PETSc with 64-bit indices");
  }
  matrix_ = matrix_with(space.comm(), MATBAIJ, width, starts, columns);
  check(MatCreateVecs(matrix_, zero_.out(), nullptr));

  const OwnedMat pattern = matrix_with(space.comm(), MATAIJ, 1, starts, columns);
  Owned<MatColoring, MatColoringDestroy> method;
  Owned<ISColoring, ISColoringDestroy> colours;
  check(MatColoringCreate(pattern, method.out()));
  check(MatColoringSetDistance(method, 2));
  check(MatColoringSetType(method, MATCOLORINGGREEDY));
  check(MatColoringSetWeightType(method, MAT_COLORING_WEIGHT_LEXICAL));
  check(MatColoringApply(method, colours.out()));
  check(MatFDColoringCreate(matrix_, colours, colouring_.out()));
  check(MatFDColoringSetUp(matrix_, colours, colouring_));
}

// PETSc takes differences about 0, which are exact for a linear function.
void NodeMatrix::assemble_from(const Product& product) {
  const ScopedPhase phase(Phase::jacobian);
  const auto function = [](void* /*unused*/, Vec x, Vec result, void* own) {
    return guarded([&] { (*static_cast<const Product*>(own))(x, result); });
  };
  check(
      MatFDColoringSetFunction(colouring_, AnyFunction(+function), const_cast<Product*>(&product)));
  check(VecZeroEntries(zero_));
  check(MatFDColoringApply(matrix_, colouring_, zero_, nullptr));
}

}  // namespace igrad
