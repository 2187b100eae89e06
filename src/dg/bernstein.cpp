#include "dg/bernstein.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace igrad {
namespace {

/// The binomial coefficient that belongs to each Bernstein coefficient.
std::vector<double> binomials_for(const CellIndex& counts) {
  std::vector<double> products = {1};
  for (const int count : counts) {
    const std::vector<double> earlier = std::exchange(products, {});
    double binomial = 1;
    for (int i = 0; i < count; ++i) {
      for (const double product : earlier) products.push_back(product * binomial);
      binomial = binomial * (count - 1 - i) / (i + 1);
    }
  }
  return products;
}

int stride_among(const CellIndex& counts, int axis) {
  return axis == 0 ? 1 : axis == 1 ? counts[0] : counts[0] * counts[1];
}

/// A polynomial on a part of the unit cube.
struct BernsteinPiece {
  [[nodiscard]] double least() const { return std::ranges::min(values); }

  /// Where the coefficient with this number belongs.
  [[nodiscard]] Point place_of(int number) const {
    Point place = low;
    for (int axis = 0; axis < 3; ++axis) {
      place[axis] += size[axis] * (number / stride_among(counts, axis) % counts[axis]) /
                     std::max(counts[axis] - 1, 1);
    }
    return place;
  }

  [[nodiscard]] int lowest_corner() const {
    int lowest = 0;
    for (int corner = 0; corner < 8; ++corner) {
      int number = 0;
      for (int axis = 0; axis < 3; ++axis)
        number += (corner >> axis) % 2 * (counts[axis] - 1) * stride_among(counts, axis);
      if (values[number] < values[lowest]) lowest = number;
    }
    return lowest;
  }

  /// The coefficients differ from the values by about their second differences.
  [[nodiscard]] int most_bent_axis() const {
    Point bends = {};
    for (int axis = 0; axis < 3; ++axis) {
      const int stride = stride_among(counts, axis);
      for (int i = 0; i < std::ssize(values); ++i) {
        const int along = i / stride % counts[axis];
        if (along == 0 || along == counts[axis] - 1) continue;
        bends[axis] = std::max(bends[axis],
                               std::abs(values[i - stride] - 2 * values[i] + values[i + stride]));
      }
    }
    return static_cast<int>(std::ranges::max_element(bends) - bends.begin());
  }

  /// De Casteljau's algorithm. Returns the lower half, and keeps the upper one.
  BernsteinPiece split(int axis) {
    size[axis] /= 2;
    BernsteinPiece lower = *this;
    low[axis] += size[axis];
    const int stride = stride_among(counts, axis);
    for (int first = 0; first < std::ssize(values); ++first) {
      if (first / stride % counts[axis] != 0) continue;
      for (int round = 1; round < counts[axis]; ++round) {
        for (int i = first; i < first + (counts[axis] - round) * stride; i += stride)
          values[i] = (values[i] + values[i + stride]) / 2;
        lower.values[first + round * stride] = values[first];
      }
    }
    return lower;
  }

  CellIndex counts;
  std::vector<double> values;
  Point low = {0, 0, 0};
  Point size = {1, 1, 1};
};

}  // namespace

// With the binomial coefficients included, a product is a plain convolution.
void BernsteinPolynomial::add_product(double factor, const BernsteinPolynomial& a,
                                      const BernsteinPolynomial& b) {
  for (int axis = 0; axis < 3; ++axis) counts[axis] = a.counts[axis] + b.counts[axis] - 1;
  const auto terms_of = [&](const BernsteinPolynomial& own) {
    std::vector<std::pair<int, double>> terms;
    for (const double binomial : binomials_for(own.counts)) {
      const auto i = static_cast<int>(terms.size());
      int offset = 0;
      for (int axis = 0; axis < 3; ++axis)
        offset +=
            i / stride_among(own.counts, axis) % own.counts[axis] * stride_among(counts, axis);
      terms.emplace_back(offset, binomial * own.coefficients[i]);
    }
    return terms;
  };
  const std::vector<double> binomials = binomials_for(counts);
  std::vector<double> sums(binomials.size());
  const auto second = terms_of(b);
  for (const auto& [i, left] : terms_of(a)) {
    for (const auto& [j, right] : second) sums[i + j] += left * right;
  }
  coefficients.resize(sums.size());
  for (std::size_t i = 0; i < sums.size(); ++i) coefficients[i] += factor * sums[i] / binomials[i];
}

std::optional<Point> BernsteinPolynomial::point_not_above(double bound) const {
  constexpr int most_splits = 20000;
  std::vector<BernsteinPiece> pieces = {{counts, coefficients}};
  for (int splits = 0; !pieces.empty();) {
    BernsteinPiece piece = std::move(pieces.back());
    pieces.pop_back();
    if (piece.least() > bound) continue;
    const int corner = piece.lowest_corner();
    if (!(piece.values[corner] > bound) || ++splits > most_splits) return piece.place_of(corner);
    BernsteinPiece other = piece.split(piece.most_bent_axis());
    if (piece.least() < other.least()) std::swap(piece, other);
    pieces.push_back(std::move(piece));
    pieces.push_back(std::move(other));
  }
  return std::nullopt;
}

}  // namespace igrad
