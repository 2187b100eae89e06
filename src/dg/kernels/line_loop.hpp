#pragma once

#include <algorithm>
#include <array>

#include "base/dual.hpp"
#include "dg/kernels/line_basis.hpp"
#include "dg/kernels/look_ahead.hpp"
#include "dg/kernels/shape.hpp"

namespace igrad {

/// One row of nodes along an axis, in each cell of a batch.
template <class S>
struct Line {
  int batch;
  int axis;
  Index first;
  Index stride;
  double scale;  ///< 2 / (the cells' width along the axis).

  [[nodiscard]] Index node(int i) const { return first + i * stride; }
  /// The node on the lower face (side 0) or on the upper one (side 1).
  [[nodiscard]] Index end(int side) const { return node(side * (S::n - 1)); }

  template <class Stored>
  [[nodiscard]] std::array<Pack, S::n> read(const Stored* cell) const {
    std::array<Pack, S::n> values;
    for (int i = 0; i < S::n; ++i) values[i] = widen((cell + first)[i * stride]);
    return values;
  }
};

/// The end of a line on the boundary.
struct BoundaryNode : BoundaryFace {
  Index number = 0;  ///< The index of the face in FaceLinks::boundary.
  Index line = 0;
};

namespace detail {

template <class Trace>
inline constexpr int packs_in = static_cast<int>(sizeof(Trace) / sizeof(Pack));

/// Indexes a trace of packs or of dual packs as if it were a flat array of packs.
auto& pack_at(auto& trace, int index) {
  if constexpr (is_dual<std::remove_cvref_t<decltype(trace[0])>>) {
    return index % 2 == 0 ? trace[index / 2].value : trace[index / 2].derivative;
  } else {
    return trace[index];
  }
}

template <class S, class Kernel>
class LineLoop {
  using Trace = typename Kernel::Trace;
  static constexpr int trace_size = packs_in<Trace>;
  using FaceTerm = decltype(std::declval<Kernel>().face_term(Trace(), Trace(), 0.0));
  static constexpr int term_size = packs_in<FaceTerm>;
  static constexpr int block_size = S::lines * trace_size;
  static constexpr bool unrolls_axes = requires { requires Kernel::unroll_axes; };
  static constexpr bool permutes_as_usual = unrolls_axes && !has_rich_lanes;

 public:
  LineLoop(const Space& space, Kernel& kernel) : space_(space), kernel_(kernel) {}

  void run(bool skips_interior) {
    Halo& halo = space_.halo();
    Pack* block = halo.prepare(block_size);
    for (const Halo::Face& face : halo.outgoing_faces()) {
      write_traces(face.batch, face.face / 2, face.face % 2, block);
      block += block_size;
    }
    halo.send();
    const int interior_count = space_.batching().interior_count;
    for (int batch = 0; !skips_interior && batch < interior_count; ++batch) visit(batch);
    incoming_ = halo.receive();
    compute_given_terms();
    for (int batch = interior_count; batch < space_.batch_count(); ++batch) visit(batch);
  }

  [[gnu::noinline, gnu::flatten]] void visit(int batch) {
    kernel_.begin(batch);
    if constexpr (unrolls_axes) {
      unrolled<S::dimension>([&](auto axis) { visit_lines(batch, axis); });
    } else {
#pragma GCC unroll 1
      for (int axis = 0; axis < S::dimension; ++axis) visit_lines(batch, axis);
    }
    kernel_.finish(batch);
  }

 private:
  [[gnu::noinline, gnu::flatten]] void write_traces(int batch, int axis, int side, Pack* block) {
    const double scale = space_.geometry(batch).scale[axis];
    S::for_each_first_node(axis, [&](Index number, Index first) {
      const Trace trace = kernel_.trace({batch, axis, first, S::stride(axis), scale}, side);
#pragma GCC unroll 32
      for (int i = 0; i < trace_size; ++i) block[number * trace_size + i] = pack_at(trace, i);
    });
  }

  static Trace read_trace(const Pack* block, Index number) {
    Trace trace;
#pragma GCC unroll 32
    for (int i = 0; i < trace_size; ++i) pack_at(trace, i) = block[number * trace_size + i];
    return trace;
  }

  [[gnu::noinline, gnu::flatten]] void write_terms(const Pack* inner, const Pack* outer,
                                                   double sign, Pack* terms) const {
#pragma GCC unroll 1
    for (Index number = 0; number < S::lines; ++number) {
      const FaceTerm term =
          kernel_.face_term(read_trace(inner, number), read_trace(outer, number), sign);
      std::copy(term.begin(), term.end(), terms + number * term_size);
    }
  }

  void compute_given_terms() {
    if (space_.links().given_lanes.empty()) return;
    space_.given_terms().assign(space_.links().given_lanes.size() * S::lines * term_size, Pack{});
    if constexpr (requires { &Kernel::boundary_term; }) write_boundary_terms();
    if constexpr (S::dimension > 1) {
      MortarRule rule;
      if constexpr (requires { Kernel::mortar_rule; }) rule = Kernel::mortar_rule;
      space_.mortars().add_terms(
          incoming_, trace_size, term_size, rule,
          [this](const Pack* inner, const Pack* outer, double sign, Pack* terms) {
            write_terms(inner, outer, sign, terms);
          },
          space_.given_terms().data());
    }
  }

  void write_boundary_terms() {
    std::array<Pack, block_size> traces;
    Index number = 0;
    for (const BoundaryFace& face : space_.links().boundary) {
      write_traces(face.batch, face.axis(), face.side(), traces.data());
      const Index block = space_.links().of_batches[face.batch][face.face].term_block;
      Pack* terms = &space_.given_terms()[block * S::lines * term_size];
      const auto lanes = space_.lanes_on(face) > 0;
#pragma GCC unroll 1
      for (Index line = 0; line < S::lines; ++line) {
        for (const Pack term :
             kernel_.boundary_term(read_trace(traces.data(), line), {face, number, line}))
          *terms++ = lanes ? term : Pack{};
      }
      ++number;
    }
  }

  /// A face of a batch as the loop over its lines sees it. To have almost no branches, that loop
  /// handles only neighbours of the same size in a local batch. All other face terms are computed
  /// beforehand, and the loop takes them as `given`.
  struct Face {
    int source = 0;
    const IndexPack* lanes = nullptr;
    const Pack* given = nullptr;
    const Pack* given_lanes = nullptr;
  };

  Face face_of(int batch, int axis, int side) {
    const FaceLinks& links = space_.links();
    const FaceLink link = links.of_batches[batch][2 * axis + side];
    Face face{link.from_halo ? batch : link.source, &links.permutations[link.permutation]};
    if (link.term_block != Mortars::none) [[unlikely]] {
      face.given = space_.given_terms().data() + link.term_block * Index{S::lines} * term_size;
      face.given_lanes = &links.given_lanes[link.term_block];
    }
    if (permutes_as_usual ? !link.is_usual : link.from_halo) [[unlikely]]
      give_all_terms(batch, axis, side, link, face);
    return face;
  }

  [[gnu::noinline]] void give_all_terms(int batch, int axis, int side, FaceLink link, Face& face) {
    std::array<Pack, block_size> inner;
    std::array<Pack, block_size> outer;
    write_traces(batch, axis, 1 - side, outer.data());
    if (!link.from_halo) write_traces(link.source, axis, 1 - side, inner.data());
    const Pack* source =
        link.from_halo ? incoming_ + Index{link.source} * block_size : inner.data();
    const IndexPack lanes = *face.lanes;
#pragma GCC unroll 1
    for (Index i = 0; i < block_size; ++i) outer[i] = permute(outer[i], source[i], lanes);
    write_traces(batch, axis, side, inner.data());
    Pack* terms = own_terms_[side].data();
    write_terms(inner.data(), outer.data(), 2.0 * side - 1, terms);
    if (face.given != nullptr) {
#pragma GCC unroll 1
      for (Index i = 0; i < S::lines * term_size; ++i)
        terms[i] = *face.given_lanes > 0 ? face.given[i] : terms[i];
    }
    face.given = terms;
    face.given_lanes = &all_lanes_;
  }

  template <int FaceNumber, int... Lane>
  static auto usual_lanes(std::integer_sequence<int, Lane...> /*lanes*/) {
    return std::integer_sequence<int, usual_lane_across(S::dimension, FaceNumber, Lane)...>();
  }

  /// `opposite` is the line's own trace at its other end.
  template <int Side, class Axis>
  [[nodiscard]] FaceTerm face_term(Line<S> line, Axis /*axis*/, Index number, const Face& face,
                                   const Trace& inner, const Trace& opposite) const {
    line.batch = face.source;
    Trace outer = kernel_.trace(line, 1 - Side);
    const auto lanes = [&] {
      if constexpr (permutes_as_usual) {
        return usual_lanes<2 * Axis::value + Side>(std::make_integer_sequence<int, lane_count>());
      } else {
        return *face.lanes;
      }
    }();
#pragma GCC unroll 32
    for (int i = 0; i < trace_size; ++i)
      pack_at(outer, i) = permute(pack_at(opposite, i), pack_at(outer, i), lanes);
    FaceTerm term = kernel_.face_term(inner, outer, 2.0 * Side - 1);
    if (face.given != nullptr) [[unlikely]] {
      const Pack* given = face.given + number * term_size;
#pragma GCC unroll 32
      for (int i = 0; i < term_size; ++i) term[i] = *face.given_lanes > 0 ? given[i] : term[i];
    }
    return term;
  }

  /// `axis` is an int, or a compile-time constant so that each axis gets code of its own.
  [[gnu::noinline, gnu::flatten]] void visit_lines(int batch, auto axis) {
    const int last = space_.batch_count() - 1;
    const FaceLink next_link = space_.links().of_batches[std::min(batch + 1, last)][2 * axis + 1];
    const int next_neighbour = next_link.from_halo ? batch : next_link.source;
    const Face lower_face = face_of(batch, axis, 0);
    const Face upper_face = face_of(batch, axis, 1);
    const int coming = space_.batch_ahead(batch);
    const double scale = space_.geometry(batch).scale[axis];
    S::for_each_first_node(axis, [&](Index number, Index first) {
      const Line<S> line{batch, axis, first, S::stride(axis), scale};
      kernel_.prefetch(
          LookAhead<S>{coming, axis * S::lines + number, next_neighbour, line.first, line.stride});
      const Trace lower = kernel_.trace(line, 0);
      const Trace upper = kernel_.trace(line, 1);
      const FaceTerm lower_term = face_term<0>(line, axis, number, lower_face, lower, upper);
      const FaceTerm upper_term = face_term<1>(line, axis, number, upper_face, upper, lower);
      kernel_.add_line(line, lower_term, upper_term);
    });
  }

  const Space& space_;
  Kernel& kernel_;
  const Pack* incoming_ = nullptr;
  Pack all_lanes_ = broadcast(1);
  std::array<std::array<Pack, S::lines * term_size>, 2> own_terms_;
};

}  // namespace detail

/// Runs a DG operator. Every such operator is a sum over lines of nodes, which meet other cells
/// only at their two ends. Interior batches are computed while the halo exchange is under way. A
/// kernel provides:
///
///   Trace                          an array of packs or dual packs: what a face needs of a cell
///   trace(line, side)              the trace at one end of a line
///   face_term(inner, outer, sign)  what a face with that outward normal gives the inner cell
///   begin(batch), finish(batch)    before and after the lines of a batch
///   add_line(line, lower, upper)   the volume term of a line, and its two face terms
///   prefetch(look_ahead)           names the fields that it uses
///   boundary_term(inner, node)     optional: the face term on the boundary, which is else zero
///   mortar_rule (optional)         a MortarRule
///   unroll_axes (optional)         compile each axis separately: faster code, slower build
///
/// On a hanging face the coarse cell's trace is interpolated, and its face term is projected back.
/// So a face term must be a quantity per area, and must compute the flux from the traces alone.
template <class S, class Kernel>
void for_each_line(const Space& space, Kernel& kernel, bool skips_interior = false) {
  detail::LineLoop<S, Kernel>(space, kernel).run(skips_interior);
}

/// The same for one interior batch. That needs no other rank, so it can be left out of
/// for_each_line() and done during another kernel's pass, while the batch is in cache.
template <class S, class Kernel>
void for_each_line_in(const Space& space, Kernel& kernel, int interior_batch) {
  detail::LineLoop<S, Kernel>(space, kernel).visit(interior_batch);
}

}  // namespace igrad
