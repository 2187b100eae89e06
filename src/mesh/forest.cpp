#include "mesh/forest.hpp"

#include <algorithm>
#include <bit>

#include "mesh/connectivity.hpp"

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

/// Decodes p4est's face code: the child's number, then a bit for each axis whose face at that
/// corner hangs, then in 3D a bit for each axis whose edge from that corner hangs.
std::uint8_t hanging_axes(unsigned face_code, unsigned corner, unsigned tree_dimension) {
  const unsigned all_axes = (1U << tree_dimension) - 1;
  const unsigned axes = (corner ^ face_code) & all_axes;
  const unsigned faces = (face_code >> tree_dimension) & all_axes;
  const unsigned edges = face_code >> (2 * tree_dimension);
  const bool hangs = (faces & ~axes) != 0 || (std::has_single_bit(axes) && (edges & axes) != 0);
  return hangs ? axes : 0;
}

template <int TreeDim>
class ForestOf final : public Forest {
  using Api = P4estApi<TreeDim>;
  using Leaf = typename Api::Leaf;
  static constexpr int face_count = 2 * TreeDim;
  static constexpr int corner_count = 1 << TreeDim;
  static constexpr int subface_count = corner_count / 2;

 public:
  ForestOf(MPI_Comm comm, const Box& box)
      : box_(box),
        brick_(brick_of(box)),
        connectivity_(connectivity_of<TreeDim>(box)),
        trees_(Api::new_trees(comm, connectivity_.get(), 0, brick_.level, 1, 0, nullptr, this),
               Api::destroy_trees),
        tree_at_(brick_.tree_count()) {
    for (int tree = 0; tree < connectivity_->num_trees; ++tree)
      tree_at_[place_of(index_of(tree))] = tree;
  }

  [[nodiscard]] std::int64_t cells_before(int rank) const override {
    return trees_->global_first_quadrant[rank];
  }

  [[nodiscard]] std::array<int, 2> owners(const Quadrant& quadrant) const override {
    const int level = brick_.level + quadrant.level;
    const int tree = tree_at_[place_of(quadrant.ancestor(-brick_.level).index)];
    const int width = 1 << (Api::coordinate_bits - level);
    // Finds the owners of the quadrant's first and last descendants on p4est's deepest level, where
    // a leaf is two units wide.
    const auto owner_at = [&](int offset) {
      Leaf leaf = {};
      for (int axis = 0; axis < TreeDim; ++axis)
        leaf.*Api::coordinates[axis] = quadrant.index[axis] % (1 << level) * width + offset;
      leaf.level = Api::coordinate_bits - 1;
      return Api::find_owner(trees_.get(), tree, &leaf, trees_->mpirank);
    };
    return {owner_at(0), owner_at(width - 2)};
  }

  void split(const std::vector<Quadrant>& cells) override {
    cells_to_split_ = cells;
    const auto is_listed = [](typename Api::Trees* trees, p4est_topidx_t tree, Leaf* leaf) -> int {
      const auto& self = *static_cast<const ForestOf*>(trees->user_pointer);
      return std::binary_search(self.cells_to_split_.begin(), self.cells_to_split_.end(),
                                self.quadrant_of(tree, *leaf));
    };
    Api::refine(trees_.get(), 0, is_listed, nullptr);
    Api::partition(trees_.get(), 0, nullptr);
  }

  void balance() override {
    Api::balance(trees_.get(), Api::connect_fully, nullptr);
    Api::partition(trees_.get(), 0, nullptr);
  }

  void list_cells(std::vector<Cell>& cells, std::vector<Mortar>& mortars) override {
    ghost_.reset(Api::new_ghost(trees_.get(), Api::connect_fully));
    const Handle<typename Api::Adjacency> adjacency(
        Api::new_adjacency(trees_.get(), ghost_.get(), Api::connect_faces), Api::destroy_adjacency);
    cells.reserve(trees_->local_num_quadrants);
    for (int tree = trees_->first_local_tree; tree <= trees_->last_local_tree; ++tree) {
      const sc_array_t& leaves = element_of<typename Api::Tree>(*trees_->trees, tree).quadrants;
      for (std::size_t i = 0; i < leaves.elem_count; ++i) {
        Cell cell{quadrant_of(tree, element_of<Leaf>(leaves, i)), {}};
        for (int face = 0; face < 2 * box_.dimension; ++face) {
          cell.neighbours[face] =
              across(cell, box_, face)
                  ? look_across(*adjacency, static_cast<int>(cells.size()), face, mortars)
                  : CellAddress{CellAddress::outside, 0};
        }
        cells.push_back(cell);
      }
    }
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
      for (int corner = 0; corner < 1 << box_.dimension; ++corner) {
        vertices.of_cells.push_back(nodes->element_nodes[corner_count * cell + corner]);
        vertices.hanging_axes.push_back(hanging_axes(nodes->face_code[cell], corner, TreeDim));
      }
    }
    return vertices;
  }

 private:
  [[nodiscard]] CellIndex index_of(std::size_t tree) const {
    return index_of_tree<TreeDim>(*connectivity_, tree);
  }

  [[nodiscard]] int place_of(const std::array<int, 3>& tree_index) const {
    return tree_index[0] + brick_.trees[0] * (tree_index[1] + brick_.trees[1] * tree_index[2]);
  }

  [[nodiscard]] Quadrant quadrant_of(std::size_t tree, const Leaf& leaf) const {
    Quadrant quadrant{index_of(tree), leaf.level - brick_.level};
    for (int axis = 0; axis < TreeDim; ++axis) {
      quadrant.index[axis] = (quadrant.index[axis] << leaf.level) +
                             (leaf.*Api::coordinates[axis] >> (Api::coordinate_bits - leaf.level));
    }
    return quadrant;
  }

  /// Returns the neighbour of the same size, if there is one. Otherwise appends the face's mortars.
  /// The fine cell appends a mortar if that cell is on this rank, and otherwise the coarse cell
  /// does.
  CellAddress look_across(const typename Api::Adjacency& adjacency, int number, int face,
                          std::vector<Mortar>& mortars) const {
    constexpr int same_size_codes = face_count * subface_count;
    const std::size_t entry = std::size_t{face_count} * number + face;
    const int code = adjacency.quad_to_face[entry];  // NOLINT(bugprone-signed-char-misuse)
    const int other = adjacency.quad_to_quad[entry];
    const CellAddress own{trees_->mpirank, number};
    if (code >= same_size_codes) {
      mortars.push_back({own, address_of(adjacency, other), face, code / same_size_codes - 1});
    } else if (code < 0) {
      const auto& halves =
          element_of<std::array<int, subface_count>>(*adjacency.quad_to_half, other);
      for (int subface = 0; subface < subface_count; ++subface) {
        const CellAddress fine = address_of(adjacency, halves[subface]);
        if (fine.rank != own.rank) mortars.push_back({fine, own, face ^ 1, subface});
      }
    } else {
      return address_of(adjacency, other);
    }
    return {CellAddress::nobody, 0};
  }

  /// p4est numbers this rank's quadrants first, then the ghosts.
  [[nodiscard]] CellAddress address_of(const typename Api::Adjacency& adjacency, int number) const {
    if (number < trees_->local_num_quadrants) return {trees_->mpirank, number};
    const int ghost = number - trees_->local_num_quadrants;
    return {adjacency.ghost_to_proc[ghost],
            element_of<Leaf>(ghost_->ghosts, ghost).p.piggy3.local_num};
  }

  Box box_;
  Brick brick_;
  std::shared_ptr<typename Api::Connectivity> connectivity_;
  Handle<typename Api::Trees> trees_;
  Handle<typename Api::Ghost> ghost_{nullptr, Api::destroy_ghost};
  std::vector<int> tree_at_;  ///< By place in the brick, x fastest.
  std::span<const Quadrant> cells_to_split_;
};

}  // namespace

std::unique_ptr<Forest> Forest::create(MPI_Comm comm, const Box& box) {
  start_p4est();
  if (box.dimension == 3) return std::make_unique<ForestOf<3>>(comm, box);
  return std::make_unique<ForestOf<2>>(comm, box);
}

}  // namespace igrad
