#include "mesh/forest.hpp"

#include "mesh/brick.hpp"
#include "mesh/p4est_api.hpp"

namespace igrad {
namespace {

template <class Object>
using Handle = std::unique_ptr<Object, void (*)(Object*)>;

template <class Element>
const Element& element_of(const sc_array_t& array, std::size_t index) {
  return reinterpret_cast<const Element*>(array.array)[index];
}

void start_p4est() {
  if (p4est_package_id >= 0) return;
  if (sc_package_id < 0) sc_init(sc_MPI_COMM_NULL, 0, 0, nullptr, SC_LP_ERROR);
  p4est_init(nullptr, SC_LP_ERROR);
}

template <int TreeDim>
class ForestOf final : public Forest {
  using Api = P4estApi<TreeDim>;
  using Quadrant = typename Api::Quadrant;
  static constexpr int face_count = 2 * TreeDim;
  static constexpr int corner_count = 1 << TreeDim;

 public:
  ForestOf(MPI_Comm comm, const Box& box)
      : dimension_(box.dimension),
        brick_(brick_of(box)),
        connectivity_(Api::new_periodic_brick(brick_.trees), Api::destroy_connectivity),
        trees_(Api::new_trees(comm, connectivity_.get(), 0, brick_.level, 1, 0, nullptr, nullptr),
               Api::destroy_trees),
        ghost_(Api::new_ghost(trees_.get(), Api::connect_fully), Api::destroy_ghost) {}

  [[nodiscard]] std::int64_t cells_before(int rank) const override {
    return trees_->global_first_quadrant[rank];
  }

  [[nodiscard]] std::vector<Cell> cells() const override {
    const Handle<typename Api::Adjacency> adjacency(
        Api::new_adjacency(trees_.get(), ghost_.get(), Api::connect_faces), Api::destroy_adjacency);
    std::vector<Cell> cells;
    cells.reserve(trees_->local_num_quadrants);
    for (int tree = trees_->first_local_tree; tree <= trees_->last_local_tree; ++tree) {
      const sc_array_t& quadrants = element_of<typename Api::Tree>(*trees_->trees, tree).quadrants;
      for (std::size_t i = 0; i < quadrants.elem_count; ++i) {
        Cell cell;
        cell.index = index_of(tree, element_of<Quadrant>(quadrants, i));
        for (int face = 0; face < 2 * dimension_; ++face) {
          cell.neighbours[face] =
              address_of(*adjacency, adjacency->quad_to_quad[face_count * cells.size() + face]);
        }
        cells.push_back(cell);
      }
    }
    return cells;
  }

  [[nodiscard]] Vertices vertices() const override {
    const Handle<typename Api::Nodes> nodes(Api::new_nodes(trees_.get(), ghost_.get(), 1),
                                            Api::destroy_nodes);
    Vertices vertices;
    vertices.owned_count = nodes->owned_count;
    vertices.first_owned = nodes->global_offset;
    vertices.ghosts.assign(nodes->nonlocal_nodes,
                           nodes->nonlocal_nodes + (nodes->num_local_nodes - nodes->owned_count));
    for (std::size_t cell = 0; cell < static_cast<std::size_t>(nodes->num_local_elements); ++cell) {
      const p4est_locidx_t* corners = nodes->element_nodes + corner_count * cell;
      vertices.of_cells.insert(vertices.of_cells.end(), corners, corners + (1 << dimension_));
    }
    return vertices;
  }

 private:
  [[nodiscard]] std::array<int, 3> index_of(std::size_t tree, const Quadrant& quadrant) const {
    const std::size_t vertex = connectivity_->tree_to_vertex[corner_count * tree];
    std::array<int, 3> index = Api::corner_of(quadrant);
    for (int axis = 0; axis < 3; ++axis) {
      // A brick's vertices have whole-number coordinates.
      const int tree_index = static_cast<int>(connectivity_->vertices[3 * vertex + axis]);
      index[axis] =
          (tree_index << quadrant.level) + (index[axis] >> (Api::coordinate_bits - quadrant.level));
    }
    return index;
  }

  /// p4est numbers this rank's quadrants first, then the ghosts.
  [[nodiscard]] CellAddress address_of(const typename Api::Adjacency& adjacency, int number) const {
    if (number < trees_->local_num_quadrants) return {trees_->mpirank, number};
    const int ghost = number - trees_->local_num_quadrants;
    return {adjacency.ghost_to_proc[ghost],
            element_of<Quadrant>(ghost_->ghosts, ghost).p.piggy3.local_num};
  }

  int dimension_;
  Brick brick_;
  Handle<typename Api::Connectivity> connectivity_;
  Handle<typename Api::Trees> trees_;
  Handle<typename Api::Ghost> ghost_;
};

}  // namespace

std::unique_ptr<Forest> Forest::create(MPI_Comm comm, const Box& box) {
  start_p4est();
  if (box.dimension == 3) return std::make_unique<ForestOf<3>>(comm, box);
  return std::make_unique<ForestOf<2>>(comm, box);
}

}  // namespace igrad
