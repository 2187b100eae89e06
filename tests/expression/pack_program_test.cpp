#include "expression/pack_program.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "formulas.hpp"

namespace igrad::test {
namespace {

/// A random formula that is positive wherever its inputs are, so that nothing in it cancels.
std::string random_formula(std::mt19937& generator, int depth) {
  const std::vector<std::string> leaves = {"x", "y", "x", "y", "A", "B", "1", "2", "0.3"};
  const std::vector<std::string> forms = {
      "(# + #)",      "(# * #)",   "(# / #)",   "(# * #)",         "(# / #)",   "(# - -#)",
      "(-# / -#)",    "(#)^2",     "(#)^-1",    "(#)^1.5",         "sqrt(#)",   "exp(-1/(1 + #))",
      "abs(0*x - #)", "min(#, #)", "max(#, #)", "if(x < y, #, #)", "log(2 + #)"};
  if (depth == 0) return leaves[generator() % leaves.size()];
  std::string text;
  for (const char letter : forms[generator() % forms.size()]) {
    text += letter == '#' ? random_formula(generator, static_cast<int>(generator() % depth))
                          : std::string(1, letter);
  }
  return text;
}

TEST(PackProgram, GivesTheValuesOfAProgram) {
  constexpr int packs = 3;
  constexpr std::size_t count = packs * sizeof(Pack) / sizeof(double);
  std::mt19937 generator(1);
  std::uniform_real_distribution<double> draw(0.3, 2);
  for (int trial = 0; trial < 500; ++trial) {
    const std::string shared = random_formula(generator, trial % 7);
    const std::vector<std::string> texts = {shared, random_formula(generator, 6) + "/" + shared,
                                            "3*" + shared, shared};
    std::vector<Expression> outputs;
    outputs.reserve(texts.size());
    for (const std::string& text : texts) outputs.push_back(compile(text));
    const std::array parameters = {draw(generator), draw(generator)};
    alignas(Pack) std::array<std::array<double, count>, 6> rows = {};
    for (std::size_t i = 0; i < count; ++i) {
      rows[4][i] = draw(generator);
      rows[5][i] = draw(generator);
    }
    PackProgram(outputs, parameters, packs)
        .evaluate({rows[4].data(), rows[5].data()},
                  std::array{rows[0].data(), rows[1].data(), rows[2].data(), rows[3].data()});
    for (std::size_t row = 0; row < texts.size(); ++row) {
      for (std::size_t i = 0; i < count; ++i) {
        const double expected =
            value_at(outputs[row], {parameters[0], parameters[1], rows[4][i], rows[5][i]});
        ASSERT_NEAR(rows[row][i], expected, 1e-13 * expected) << texts[row];
      }
    }
  }
}

}  // namespace
}  // namespace igrad::test
