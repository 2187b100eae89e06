#pragma once

#include <algorithm>
#include <array>

#include "base/dual.hpp"
#include "dg/line_basis.hpp"
#include "dg/look_ahead.hpp"
#include "dg/shape.hpp"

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

namespace detail {

template <class Trace>
inline constexpr int packs_in = static_cast<int>(sizeof(Trace) / sizeof(Pack));

/// A trace of packs or of dual packs, as a row of packs.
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

 public:
  LineLoop(const Space& space, Kernel& kernel) : space_(space), kernel_(kernel) {}

  void run() {
    Halo& halo = space_.halo();
    Pack* block = halo.prepare(block_size);
    for (const Halo::Face& face : halo.outgoing_faces()) {
      write_traces(face.batch, face.face / 2, face.face % 2, block);
      block += block_size;
    }
    halo.send();
    const int interior_count = space_.batching().interior_count;
    for (int batch = 0; batch < interior_count; ++batch) visit(batch);
    incoming_ = halo.receive();
    if constexpr (S::dimension > 1) compute_mortar_terms();
    for (int batch = interior_count; batch < space_.batch_count(); ++batch) visit(batch);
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

  void compute_mortar_terms() {
    MortarRule rule;
    if constexpr (requires { Kernel::mortar_rule; }) rule = Kernel::mortar_rule;
    space_.mortars().compute(incoming_, trace_size, term_size, rule,
                             [this](const Pack* inner, const Pack* outer, double sign,
                                    Pack* terms) { write_terms(inner, outer, sign, terms); });
  }

  [[nodiscard]] FaceTerm face_term(const Line<S>& line, Index number, int side,
                                   const FaceLink& link, const Trace& inner,
                                   const Trace& opposite) const {
    FaceTerm term =
        kernel_.face_term(inner, outer_trace(line, number, side, link, opposite), 2.0 * side - 1);
    if (S::dimension > 1 && link.mortar_block != Mortars::none) [[unlikely]] {
      const Pack hangs = space_.mortars().hanging_lanes(link.mortar_block);
      const Pack* projected =
          space_.mortars().terms() + (link.mortar_block * Index{S::lines} + number) * term_size;
#pragma GCC unroll 32
      for (int i = 0; i < term_size; ++i) term[i] = hangs > 0 ? projected[i] : term[i];
    }
    return term;
  }

  /// The trace beyond one end of a line, given the line's own trace at its other end.
  [[nodiscard]] Trace outer_trace(Line<S> line, Index number, int side, const FaceLink& link,
                                  const Trace& opposite) const {
    Trace outer;
    if (link.from_halo) {
      outer = read_trace(incoming_ + Index{link.source} * block_size, number);
    } else {
      line.batch = link.source;
      outer = kernel_.trace(line, 1 - side);
    }
    const IndexPack lanes = space_.links().permutations[link.permutation];
#pragma GCC unroll 32
    for (int i = 0; i < trace_size; ++i) {
      pack_at(outer, i) = permute(pack_at(opposite, i), pack_at(outer, i), lanes);
    }
    return outer;
  }

  /// The axis is an int, or a constant that gives each axis code of its own.
  [[gnu::noinline, gnu::flatten]] void visit_lines(int batch, auto axis) {
    const int last = space_.batch_count() - 1;
    const FaceLink next_link = space_.links().of_batches[std::min(batch + 1, last)][2 * axis + 1];
    const int next_neighbour = next_link.from_halo ? batch : next_link.source;
    const FaceLink lower_link = space_.links().of_batches[batch][2 * axis];
    const FaceLink upper_link = space_.links().of_batches[batch][2 * axis + 1];
    const int coming = space_.batch_ahead(batch);
    const double scale = space_.geometry(batch).scale[axis];
    S::for_each_first_node(axis, [&](Index number, Index first) {
      const Line<S> line{batch, axis, first, S::stride(axis), scale};
      kernel_.prefetch(
          LookAhead<S>{coming, axis * S::lines + number, next_neighbour, line.first, line.stride});
      const Trace lower = kernel_.trace(line, 0);
      const Trace upper = kernel_.trace(line, 1);
      const FaceTerm lower_term = face_term(line, number, 0, lower_link, lower, upper);
      const FaceTerm upper_term = face_term(line, number, 1, upper_link, upper, lower);
      kernel_.add_line(line, lower_term, upper_term);
    });
  }

  [[gnu::noinline, gnu::flatten]] void visit(int batch) {
    kernel_.begin(batch);
    if constexpr (requires { Kernel::unroll_axes; }) {
      unrolled<S::dimension>([&](auto axis) { visit_lines(batch, axis); });
    } else {
#pragma GCC unroll 1
      for (int axis = 0; axis < S::dimension; ++axis) visit_lines(batch, axis);
    }
    kernel_.finish(batch);
  }

  const Space& space_;
  Kernel& kernel_;
  const Pack* incoming_ = nullptr;
};

}  // namespace detail

/// Runs a DG operator. On a Cartesian mesh each is a sum over lines of nodes, which meet other
/// cells only at their two ends. Interior batches overlap with the exchange. A kernel provides:
///
///   Trace                          an array of packs or dual packs: what a face needs of a cell
///   trace(line, side)              the trace at one end of a line
///   face_term(inner, outer, sign)  what a face with that outward normal gives the inner cell
///   begin(batch), finish(batch)    before and after the lines of a batch
///   add_line(line, lower, upper)   the volume term of a line, and its two face terms
///   prefetch(look_ahead)           names the fields that it uses
///   mortar_rule (optional)         a MortarRule
///   unroll_axes (optional)         compile each axis separately: faster code, slower build
///
/// On a hanging face the coarse trace is interpolated, and the coarse cell's term projected back;
/// so a face term must be a quantity per area, and take the flux from the traces.
template <class S, class Kernel>
void for_each_line(const Space& space, Kernel& kernel) {
  detail::LineLoop<S, Kernel>(space, kernel).run();
}

}  // namespace igrad
