#pragma once

#include <cstring>
#include <map>
#include <memory>
#include <tuple>
#include <vector>
#include "mesh/brick.hpp"
#include "mesh/p4est_api.hpp"

namespace igrad {

/// A tree's place in its brick, whose vertices have whole-number coordinates.
template <int TreeDim>
CellIndex index_of_tree(const typename P4estApi<TreeDim>::Connectivity& brick, std::size_t tree) {
  const double* corner = brick.vertices + 3 * std::size_t(brick.tree_to_vertex[tree << TreeDim]);
  return {static_cast<int>(corner[0]), static_cast<int>(corner[1]), static_cast<int>(corner[2])};
}

namespace detail {

/// The new number of each tree that stays, and -1 for the others.
using TreeNumbers = std::vector<p4est_topidx_t>;

/// p4est's lists of the trees around each edge, or around each corner.
struct TreeLists {
  p4est_topidx_t count;
  std::size_t width;  ///< The number of edges or corners of a tree.
  p4est_topidx_t* of_trees;
  p4est_topidx_t* offsets;
  p4est_topidx_t* trees;
  std::int8_t* codes;
};

/// Drops the removed trees from a table that has `width` entries for each tree.
void compact(const TreeNumbers& numbers, auto* table, std::size_t width) {
  for (std::size_t tree = 0; table != nullptr && tree < numbers.size(); ++tree) {
    if (numbers[tree] >= 0)
      std::memmove(table + numbers[tree] * width, table + tree * width, width * sizeof(*table));
  }
}

/// Drops the removed trees from the lists. `tree_to_tree` must have the new numbers. steps(code)
/// gives pairs of a face and the code that the tree beyond that face has in the list.
///
/// p4est fails on trees that touch without being joined by faces, so each list keeps only its
/// largest group of joined trees. Any other group has at most two trees, and needs no list.
void thin_lists(const TreeNumbers& numbers, const TreeLists& lists,
                const p4est_topidx_t* tree_to_tree, int faces, const auto& steps) {
  using Member = std::pair<p4est_topidx_t, std::int8_t>;
  compact(numbers, lists.of_trees, lists.width);
  for (p4est_topidx_t list = 0, next = 0, kept = 0; list < lists.count; ++list) {
    std::vector<Member> members;
    for (; next < lists.offsets[list + 1]; ++next) {
      const p4est_topidx_t tree = numbers[lists.trees[next]];
      if (tree >= 0) members.emplace_back(tree, lists.codes[next]);
    }
    std::vector<Member> largest;
    for (const Member& seed : members) {
      lists.of_trees[seed.first * lists.width + seed.second] = -1;
      if (2 * largest.size() >= members.size()) continue;
      std::vector<Member> group = {seed};
      for (std::size_t i = 0; i < group.size(); ++i) {
        for (const auto& [face, code] : steps(group[i].second)) {
          const Member beyond(tree_to_tree[std::size_t(group[i].first) * faces + face], code);
          if (std::ranges::count(members, beyond) > std::ranges::count(group, beyond))
            group.push_back(beyond);
        }
      }
      if (group.size() > largest.size()) largest = std::move(group);
    }
    for (const auto& [tree, code] : largest) {
      lists.of_trees[tree * lists.width + code] = list;
      lists.trees[kept] = tree;
      lists.codes[kept++] = code;
    }
    lists.offsets[list + 1] = kept;
  }
}

/// Removes the solid's trees in place. The remaining trees keep their order.
template <int TreeDim>
void remove_solid(typename P4estApi<TreeDim>::Connectivity& brick, const Solid& solid) {
  TreeNumbers numbers(brick.num_trees);
  brick.num_trees = 0;
  for (std::size_t tree = 0; tree < numbers.size(); ++tree)
    numbers[tree] = solid.fills_block(index_of_tree<TreeDim>(brick, tree)) ? -1 : brick.num_trees++;

  // A tree that has lost a neighbour becomes its own neighbour there, which is how p4est marks a
  // boundary.
  constexpr std::size_t faces = 2UL * TreeDim;
  for (std::size_t i = 0; i < numbers.size() * faces; ++i) {
    const p4est_topidx_t neighbour = numbers[brick.tree_to_tree[i]];
    if (neighbour < 0) brick.tree_to_face[i] = static_cast<std::int8_t>(i % faces);
    brick.tree_to_tree[i] = neighbour < 0 ? numbers[i / faces] : neighbour;
  }
  compact(numbers, brick.tree_to_tree, faces);
  compact(numbers, brick.tree_to_face, faces);
  compact(numbers, brick.tree_to_vertex, 1 << TreeDim);
  const auto around_corner = [](int corner) {
    std::array<std::pair<int, int>, TreeDim> steps;
    for (int axis = 0; axis < TreeDim; ++axis)
      steps[axis] = {2 * axis + (corner >> axis) % 2, corner ^ (1 << axis)};
    return steps;
  };
  thin_lists(numbers,
             {brick.num_corners, 1 << TreeDim, brick.tree_to_corner, brick.ctt_offset,
              brick.corner_to_tree, brick.corner_to_corner},
             brick.tree_to_tree, faces, around_corner);
  if constexpr (TreeDim == 3) {
    const auto around_edge = [](int edge) {
      return std::array{std::pair(p8est_edge_faces[edge][0], edge ^ 1),
                        std::pair(p8est_edge_faces[edge][1], edge ^ 2)};
    };
    thin_lists(numbers,
               {brick.num_edges, P8EST_EDGES, brick.tree_to_edge, brick.ett_offset,
                brick.edge_to_tree, brick.edge_to_edge},
               brick.tree_to_tree, faces, around_edge);
  }
}

}  // namespace detail

/// The trees of a box that hold gas. Every rank holds all the trees, and a gradient keeps many
/// meshes of one box, so those meshes share one connectivity.
template <int TreeDim>
std::shared_ptr<typename P4estApi<TreeDim>::Connectivity> connectivity_of(const Box& box) {
  using Api = P4estApi<TreeDim>;
  // The meshes keep their solid alive, so its address identifies it.
  using Key = std::tuple<CellIndex, std::array<bool, 3>, const Solid*>;
  static std::map<Key, std::weak_ptr<typename Api::Connectivity>> alive;
  std::erase_if(alive, [](const auto& entry) { return entry.second.expired(); });

  const CellIndex trees = brick_of(box).trees;
  auto& known = alive[{trees, box.periodic, box.solid.get()}];
  auto connectivity = known.lock();
  if (connectivity) return connectivity;
  connectivity.reset(Api::new_brick(trees, box.periodic), Api::destroy_connectivity);
  if (box.solid) detail::remove_solid<TreeDim>(*connectivity, *box.solid);
  known = connectivity;
  return connectivity;
}

}  // namespace igrad
