#include "app/console.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <sstream>

namespace igrad {
namespace {

using testing::EndsWith;
using testing::HasSubstr;

const std::string erase = "\r\033[K";

struct Session {
  explicit Session(bool on_terminal, int width = 80)
      : console({on_terminal ? &messages : &results, &messages, on_terminal ? &messages : nullptr,
                 width},
                [this] { return now; }) {}

  void run(int steps, double seconds) {
    for (int step = 0; step <= steps; ++step) {
      now = seconds * step / steps;
      console.progress("forward", 1.0 * step / steps, 2.0 * step / steps);
    }
  }
  [[nodiscard]] auto count(char character) const {
    return std::ranges::count(messages.str(), character);
  }

  std::ostringstream results;
  std::ostringstream messages;
  double now = 0;
  Console console;
};

TEST(Console, ResultsAndMessagesGoTheirOwnWays) {
  Session log(false);
  log.console.print("one");
  log.console.print("two\n");
  log.console.warn("odd");
  log.console.error("wrong");
  EXPECT_EQ(log.results.str(), "one\ntwo\n");
  EXPECT_EQ(log.messages.str(), "igrad: warning: odd\nigrad: error: wrong\n");
}

TEST(Console, AQuickTaskLogsItsStartAndEndOnce) {
  Session log(false);
  log.run(1000, 2);
  log.console.progress("forward", 1, 2);
  log.console.progress("backward", NAN, 2);
  EXPECT_EQ(log.messages.str(),
            "forward: 0%, t = 0\nforward: 100%, t = 2, took 0:02\nbackward: 0%, t = 2\n");
}

TEST(Console, ALogGetsEveryTenthAndIsNeverSilentForLong) {
  Session minutes(false);
  minutes.run(1000, 200);
  EXPECT_EQ(minutes.count('\n'), 11);
  EXPECT_EQ(minutes.count('\r'), 0);
  EXPECT_THAT(minutes.messages.str(), HasSubstr("forward: 50%, t = 1, 1:40 left\n"));

  Session hours(false);
  hours.run(1200, 36000);
  EXPECT_EQ(hours.count('\n'), 1 + 36000 / 120);
  EXPECT_THAT(hours.messages.str(), EndsWith("took 10:00:00\n"));
}

TEST(Console, ATaskCanRunAgain) {
  Session log(false);
  log.run(10, 1);
  log.run(10, 1);
  EXPECT_EQ(log.count('\n'), 4);
}

TEST(Console, TheBarIsRedrawnAtMostTenTimesASecond) {
  Session terminal(true);
  terminal.run(10000, 10);
  EXPECT_THAT(terminal.count('['), testing::AllOf(testing::Gt(2 * 95), testing::Le(2 * 100 + 1)));
  EXPECT_EQ(terminal.count('\n'), 1);
  EXPECT_THAT(terminal.messages.str(), EndsWith(erase + "forward: 100%, t = 2, took 0:10\n"));
}

TEST(Console, TheBarFitsTheLineAndMakesWayForText) {
  Session terminal(true, 20);
  terminal.console.progress("forward", 0.25, 0);
  terminal.console.print("result");
  terminal.console.warn("odd");
  EXPECT_EQ(terminal.messages.str(),
            erase + "forward [######    " + erase + "result\nigrad: warning: odd\n");
}

}  // namespace
}  // namespace igrad
