#include <random>

#include "cases.hpp"

namespace igrad::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

std::string replaced(const std::string& text, char old_letter, const std::string& replacement) {
  std::string result;
  for (const char letter : text) result += letter == old_letter ? replacement : std::string{letter};
  return result;
}

/// Latin-1 text as UTF-16 or UTF-32.
std::string widened(const std::string& text, int width, bool big_endian) {
  std::string result(text.size() * width, '\0');
  for (std::size_t i = 0; i < text.size(); ++i)
    result[i * width + (big_endian ? width - 1 : 0)] = text[i];
  return result;
}

TEST(Text, EveryWayOfSavingGivesTheSameCaseAndLines) {
  const auto variants = [](const std::string& plain) {
    const std::string text = "[gas] # \xE9t\xE9, l'air\n" + plain;
    return std::vector{text,
                       "\xEF\xBB\xBF" + replaced(text, '\xE9', "\xC3\xA9"),
                       replaced(text, '\n', "\r\n"),
                       replaced(text, '\n', "\r"),
                       replaced(text, '=', "\xC2\xA0="),
                       text + "\x1A",
                       "\xFF\xFE" + widened(replaced(text, '\n', "\r\n"), 2, false),
                       "\xFE\xFF" + widened(text, 2, true),
                       widened(text, 2, false),
                       widened(text, 2, true),
                       std::string("\xFF\xFE\0\0", 4) + widened(text, 4, false)};
  };
  for (const std::string& text : variants(small_case)) EXPECT_EQ(load({}, text).text, load().text);
  for (const std::string& text : variants(small_case + "speed = 1\n")) {
    EXPECT_THAT(refusal({}, text), StartsWith("c.toml:16: initial.speed"));
  }
}

TEST(Text, ACommentSignInAStringIsText) {
  for (const std::string value : {"\"#\"", "'#'", "'''\n#'''", R"("""#"""")", R"("\"#")"}) {
    EXPECT_THAT(refusal({}, small_case + "[gas]\ngamma = " + value + " # '\xE9"),
                AllOf(HasSubstr("gas.gamma: unexpected"), HasSubstr("#")));
  }
}

TEST(Text, ExplainsCommonSlips) {
  const std::vector<std::pair<std::string, std::string>> slips = {
      {"a = 1,4", "not a comma"},
      {"a = .5", "both sides of the point"},
      {"a = 1.", "both sides of the point"},
      {"a = 3*h^2", "in quotes"},
      {"f(a) = '1'", "function's name in quotes"},
      {"pressure = 2", "only once"},
      {"a = \xE2\x80\x9Cx\xE2\x80\x9D", "not ASCII"},
      {"a = '\xE9'", "UTF-8"}};
  for (const auto& [line, cause] : slips) {
    EXPECT_THAT(refusal({}, small_case + line + "\n"),
                AllOf(StartsWith("c.toml:15: "), HasSubstr(cause)));
  }
  EXPECT_THAT(refusal({}, std::string("\x89HDF\r\n\0\0", 8)), HasSubstr("binary"));
  EXPECT_THAT(refusal({}, "\xFF\xFE."), HasSubstr("UTF-16"));
}

TEST(Text, RefusesWhatIsTooDeepOrTooLarge) {
  const std::string many(200'000, '*');
  const std::string deep_key = replaced(many, '*', "a.") + "a";
  EXPECT_THAT(refusal({}, deep_key + " = 1"), HasSubstr("16 parts"));
  EXPECT_THAT(refusal({}, "[" + deep_key + "]"), HasSubstr("16 parts"));
  EXPECT_THAT(refusal({deep_key + "=1"}), HasSubstr("KEY=VALUE"));
  EXPECT_THAT(refusal({}, "a = " + replaced(many, '*', "[")), HasSubstr("nested"));
  EXPECT_THAT(refusal({}, "a = " + replaced(many, '*', "{a=")), HasSubstr("nested"));
  EXPECT_THAT(refusal({}, replaced(many, '*', "a") + " = 1"), HasSubstr("256 characters"));
  EXPECT_THAT(refusal({}, std::string(5 << 20, '#')), HasSubstr("4 MiB"));
}

TEST(Text, DamagedFilesLoadFaithfullyOrAreRefusedByName) {
  const std::string letters = "[]{}\"'#=.,\\\n 0e-*(x\xE9";
  std::mt19937 generator(4);
  int loaded = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    std::string text = small_case;
    for (int edit = 0; edit <= trial % 3; ++edit) {
      text.replace(generator() % text.size(), generator() % 2, 1,
                   letters[generator() % letters.size()]);
    }
    std::string saved;
    const std::string message = refusal_of([&] { saved = load({}, text).text; });
    if (saved.empty()) {
      EXPECT_THAT(message, StartsWith("c.toml:")) << text;
    } else {
      EXPECT_EQ(load({}, saved).text, saved);
      ++loaded;
    }
  }
  EXPECT_GT(loaded, 20);
}

}  // namespace
}  // namespace igrad::test
