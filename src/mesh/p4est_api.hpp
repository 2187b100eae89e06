#pragma once

#include <p4est_communication.h>
#include <p4est_extended.h>
#include <p4est_lnodes.h>
#include <p4est_mesh.h>
#include <p8est_communication.h>
#include <p8est_extended.h>
#include <p8est_lnodes.h>
#include <p8est_mesh.h>

#include <array>

namespace igrad {

/// p4est's names for quadtrees and for octrees, so that one template serves both.
template <int Dim>
struct P4estApi;

#define IGRAD_P4EST_NAMES(prefix, PREFIX)                                     \
  using Connectivity = prefix##_connectivity_t;                               \
  using Trees = prefix##_t;                                                   \
  using Tree = prefix##_tree_t;                                               \
  using Leaf = prefix##_quadrant_t;                                           \
  using Ghost = prefix##_ghost_t;                                             \
  using Adjacency = prefix##_mesh_t;                                          \
  using Nodes = prefix##_lnodes_t;                                            \
  static constexpr int coordinate_bits = PREFIX##_MAXLEVEL;                   \
  static constexpr auto connect_faces = PREFIX##_CONNECT_FACE;                \
  static constexpr auto connect_fully = PREFIX##_CONNECT_FULL;                \
  static constexpr auto destroy_connectivity = prefix##_connectivity_destroy; \
  static constexpr auto new_trees = prefix##_new_ext;                         \
  static constexpr auto destroy_trees = prefix##_destroy;                     \
  static constexpr auto refine = prefix##_refine;                             \
  static constexpr auto balance = prefix##_balance;                           \
  static constexpr auto partition = prefix##_partition;                       \
  static constexpr auto find_owner = prefix##_comm_find_owner;                \
  static constexpr auto new_ghost = prefix##_ghost_new;                       \
  static constexpr auto destroy_ghost = prefix##_ghost_destroy;               \
  static constexpr auto new_adjacency = prefix##_mesh_new;                    \
  static constexpr auto destroy_adjacency = prefix##_mesh_destroy;            \
  static constexpr auto new_nodes = prefix##_lnodes_new;                      \
  static constexpr auto destroy_nodes = prefix##_lnodes_destroy

template <>
struct P4estApi<2> {
  IGRAD_P4EST_NAMES(p4est, P4EST);
  static constexpr std::array coordinates = {&Leaf::x, &Leaf::y};

  static Connectivity* new_brick(const std::array<int, 3>& trees,
                                 const std::array<bool, 3>& wraps) {
    return p4est_connectivity_new_brick(trees[0], trees[1], wraps[0], wraps[1]);
  }
};

template <>
struct P4estApi<3> {
  IGRAD_P4EST_NAMES(p8est, P8EST);
  static constexpr std::array coordinates = {&Leaf::x, &Leaf::y, &Leaf::z};

  static Connectivity* new_brick(const std::array<int, 3>& trees,
                                 const std::array<bool, 3>& wraps) {
    return p8est_connectivity_new_brick(trees[0], trees[1], trees[2], wraps[0], wraps[1], wraps[2]);
  }
};

#undef IGRAD_P4EST_NAMES

}  // namespace igrad
