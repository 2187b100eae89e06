#include "expression/tokens.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <string>

#include "expression/suggestion.hpp"

namespace igrad {
namespace {

constexpr std::array<std::string_view, 17> symbols = {
    "**", "<=", ">=", "==", "!=", "+", "-", "*", "/", "^", "<", ">", "(", ")", ",", "[", "]"};

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

bool is_name_letter(char letter) {
  return is_digit(letter) || letter == '_' || (letter >= 'a' && letter <= 'z') ||
         (letter >= 'A' && letter <= 'Z');
}

bool is_operator_word(std::string_view word) {
  return word == "and" || word == "or" || word == "not";
}

std::string explain_stray(std::string_view rest) {
  if (static_cast<unsigned char>(rest[0]) > '~') {
    return "this character is not ASCII; retype it, since a pasted minus sign may only "
           "look like one";
  }
  std::string cause = "unexpected " + in_quotes(rest.substr(0, 1));
  switch (rest[0]) {
    case '&':
    case '|':
    case '!':
      return cause + "; write 'and', 'or', 'not' or abs(...)";
    case '=':
      return cause + "; to compare, write '=='";
    case '?':
    case ':':
      return cause + "; write if(condition, a, b)";
    default:
      return cause;
  }
}

}  // namespace

Token read_token(const Formula& formula, std::size_t position) {
  const std::string_view text = formula.text;
  while (true) {
    position = std::min(text.find_first_not_of(" \t\r\n", position), text.size());
    if (!text.substr(position).starts_with(no_break_space)) break;
    position += no_break_space.size();
  }
  const std::string_view rest = text.substr(position);
  if (rest.empty()) return {Token::Kind::end, rest, position};

  if (is_digit(rest[0]) || (rest[0] == '.' && rest.size() > 1 && is_digit(rest[1]))) {
    double number = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
    if (error != std::errc()) {
      formula.fail_at(position, "this number is outside the range of double precision");
    }
    return {Token::Kind::number, rest.substr(0, end - rest.data()), position, number};
  }
  if (is_name_letter(rest[0])) {
    const std::string_view word(rest.begin(),
                                std::find_if_not(rest.begin(), rest.end(), is_name_letter));
    return {is_operator_word(word) ? Token::Kind::symbol : Token::Kind::name, word, position};
  }
  for (const std::string_view symbol : symbols) {
    if (rest.starts_with(symbol)) return {Token::Kind::symbol, symbol, position};
  }
  formula.fail_at(position, explain_stray(rest));
}

bool is_name(std::string_view text) {
  return !text.empty() && !is_digit(text[0]) && !is_operator_word(text) &&
         std::all_of(text.begin(), text.end(), is_name_letter);
}

}  // namespace igrad
