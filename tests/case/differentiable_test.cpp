#include "case/differentiable.hpp"

#include "cases.hpp"

namespace igrad::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

std::string verdict(const Overrides& overrides, const std::vector<std::string>& wrt = {},
                    const std::string& text = small_case) {
  const Case setup = load(overrides, text);
  return refusal_of([&] { require_differentiable(setup, select_parameters(setup, wrt)); });
}

TEST(Differentiable, SelectsParameters) {
  EXPECT_THAT(select_parameters(load(), {}), ElementsAre(0, 1));
  EXPECT_THAT(select_parameters(load(), {"A", "B", "A"}), ElementsAre(1, 0));
  EXPECT_THAT(verdict({}, {"a"}), HasSubstr("did you mean 'A'?"));
}

TEST(Differentiable, TakesObservationsAsFixedInSpace) {
  const auto with = [](const std::string& integrand) {
    return verdict({"data.observed=a.h5", "objective.terminal.misfit=" + integrand});
  };
  EXPECT_EQ(with("if(observed_p > 2, A*(p - observed_p)^2, 0)"), "accepted");
  EXPECT_EQ(with("abs(u - observed_u)"), "accepted");
  EXPECT_THAT(with("if(observed_p > A, p, 0)"), HasSubstr("moves with 'A'"));
  EXPECT_THAT(with("p > observed_p"), HasSubstr("as the flow's state changes"));
}

TEST(Differentiable, RefusesOnlyTheParameterAtFault) {
  for (const std::string assignment :
       {"mesh.size=[1, 'A']", "mesh.origin=['A', 0]", "mesh.degree=4*A", "time.end=twice",
        "time.cfl=A", "time.steps=10*A", "elliptic.tolerance=A/1e6", "output.interval=A",
        "igr.alpha=A - 0.5", "initial.smoothing=A - 0.5", "initial.smoothing=h*round(A)",
        "gas.gamma=if(A < 0.5, 1.4, 2)", "initial.density=if(x < A, 1, 0.1)",
        "initial.velocity=[0, 'y > A']", "initial.pressure=2 + floor(y + A)",
        "forcing.momentum=['t < A/10', 0]", "forcing.energy=x < A + t",
        "objective.terminal.k=p*(x < A)", "objective.value=round(A)"}) {
    const Overrides overrides = {"definitions.twice=2*A", assignment};
    const std::string key = assignment.substr(0, assignment.find('='));
    EXPECT_THAT(verdict(overrides),
                AllOf(StartsWith("--set " + key + ": "), HasSubstr("'A'"), HasSubstr("--wrt")));
    EXPECT_EQ(verdict(overrides, {"B"}), "accepted") << assignment;
  }
}

TEST(Differentiable, RefusesAJumpWithTheStateIfTheObjectiveUsesIt) {
  Overrides overrides = {"objective.terminal.mass=rho", "objective.running.hot=if(p > 2, 1, 0)"};
  EXPECT_THAT(verdict(overrides), StartsWith("--set objective.running.hot: the expression jumps"));
  overrides.emplace_back("objective.value=if(mass > 1, mass, 0)");
  EXPECT_EQ(verdict(overrides), "accepted");
}

TEST(Differentiable, LooksOnlyWhereAndWhenAnExpressionIsEvaluated) {
  EXPECT_EQ(verdict({"forcing.mass=t < A"}), "accepted");
  EXPECT_EQ(verdict({"objective.terminal.k=p*(t > A/10)"}), "accepted");
  EXPECT_THAT(verdict({"objective.running.k=p*(t > A/10)"}), HasSubstr("jump"));
  EXPECT_EQ(verdict({"forcing.mass=x < B"}), "accepted");
  EXPECT_THAT(verdict({"forcing.mass=x < B", "mesh.size=[3, 1]"}), HasSubstr("jump"));
}

TEST(Differentiable, AcceptsAVortexWhoseImagesStayInPlace) {
  const std::string text = read_case_file(IGRAD_SOURCE_DIR "/tests/reference/blast_vortex_2d.toml");
  EXPECT_EQ(verdict({}, {}, text), "accepted");
  // The nearest image changes with A, but continuously.
  EXPECT_EQ(verdict({"initial.density=1 - nearest(x - A/25, y - 0.6)"}, {}, text), "accepted");
}

}  // namespace
}  // namespace igrad::test
