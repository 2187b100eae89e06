#include "expression/parser.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "expression/suggestion.hpp"
#include "expression/tokens.hpp"

namespace igrad {
namespace {

enum Precedence { disjunction, conjunction, negation, comparison, sum, product, sign, power };

struct Infix {
  std::string_view symbol;
  Precedence precedence;
  Opcode opcode;
  bool reversed = false;
};

constexpr std::array<Infix, 14> infixes = {{
    {"or", disjunction, Opcode::logical_or},
    {"and", conjunction, Opcode::logical_and},
    {"<", comparison, Opcode::less},
    {"<=", comparison, Opcode::less_equal},
    {">", comparison, Opcode::less, true},
    {">=", comparison, Opcode::less_equal, true},
    {"==", comparison, Opcode::equal},
    {"!=", comparison, Opcode::not_equal},
    {"+", sum, Opcode::add},
    {"-", sum, Opcode::subtract},
    {"*", product, Opcode::multiply},
    {"/", product, Opcode::divide},
    {"^", power, Opcode::power},
    {"**", power, Opcode::power},
}};

/// Parses by precedence climbing.
class Parser {
 public:
  explicit Parser(const Formula& formula) : formula_(formula), next_(read_token(formula, 0)) {}

  std::vector<PostfixItem> run() {
    read_expression(disjunction);
    if (next_.kind != Token::Kind::end) reject_next();
    return std::move(items_);
  }

 private:
  Token take() {
    const Token token = next_;
    next_ = read_token(formula_, token.position + token.text.size());
    return token;
  }

  bool accept(std::string_view symbol) {
    if (next_.text != symbol) return false;
    take();
    return true;
  }

  void emit(Opcode opcode, const Token& token, bool reversed = false) {
    items_.push_back({.kind = PostfixItem::Kind::operation,
                      .position = token.position,
                      .operand_count = operation(opcode).arity,
                      .opcode = opcode,
                      .reversed = reversed});
  }

  void read_expression(int weakest) {
    if (++depth_ > max_expression_depth) {
      formula_.fail_at(next_.position,
                       fmt::format("the expression nests more than {} levels deep; move parts of "
                                   "it to [definitions]",
                                   max_expression_depth));
    }
    read_operand(weakest);
    bool compared = false;
    while (true) {
      const auto* infix = std::find_if(infixes.begin(), infixes.end(), [&](const Infix& entry) {
        return entry.symbol == next_.text;
      });
      if (infix == infixes.end() || infix->precedence < weakest) break;
      if (infix->precedence == comparison && compared) {
        formula_.fail_at(next_.position, "comparisons do not chain; write 'a < x and x < b'");
      }
      compared = infix->precedence == comparison;
      const Token token = take();
      read_expression(infix->precedence == power ? power : infix->precedence + 1);
      emit(infix->opcode, token, infix->reversed);
    }
    --depth_;
  }

  void read_operand(int weakest) {
    const Token token = take();
    if (token.kind == Token::Kind::number) {
      items_.push_back({.position = token.position, .number = token.number});
    } else if (token.kind == Token::Kind::name) {
      read_name(token);
    } else if (token.text == "-" || token.text == "+") {
      read_expression(sign);
      if (token.text == "-") emit(Opcode::negate, token);
    } else if (token.text == "not" && weakest <= negation) {
      read_expression(negation);
      emit(Opcode::logical_not, token);
    } else if (token.text == "(") {
      read_expression(disjunction);
      close(token);
    } else if (token.text == "[") {
      reject_bracket(token);
    } else {
      formula_.fail_at(token.position,
                       "expected a number, a name or '(', but found " +
                           (token.kind == Token::Kind::end ? "the end" : in_quotes(token.text)));
    }
  }

  void read_name(const Token& token) {
    PostfixItem item{.kind = PostfixItem::Kind::name,
                     .position = token.position,
                     .name = std::string(token.text)};
    if (next_.text == "(") {
      const Token opening = take();
      item.kind = PostfixItem::Kind::call;
      for (bool more = next_.text != ")"; more; more = accept(",")) {
        read_expression(disjunction);
        ++item.operand_count;
      }
      close(opening);
    }
    items_.push_back(std::move(item));
    if (next_.text != "[") return;
    const Token opening = take();
    read_expression(disjunction);
    close(opening);
    items_.push_back({.kind = PostfixItem::Kind::entry,
                      .position = token.position,
                      .name = std::string(token.text),
                      .operand_count = 2});
  }

  void close(const Token& opening) {
    if (accept(opening.text == "(" ? ")" : "]")) return;
    if (next_.kind == Token::Kind::end || next_.text == ")" || next_.text == "]")
      formula_.fail_at(opening.position, fmt::format("this '{}' is never closed", opening.text));
    reject_next();
  }

  [[noreturn]] void reject_bracket(const Token& token) const {
    formula_.fail_at(
        token.position,
        R"(unexpected '['; group with ( ), and in a list quote each expression: ["a", "b"])");
  }

  [[noreturn]] void reject_next() const {
    if (next_.text == ")") formula_.fail_at(next_.position, "this ')' has no '('");
    if (next_.text == "]") formula_.fail_at(next_.position, "this ']' has no '['");
    if (next_.text == "[") reject_bracket(next_);
    if (next_.text == ",") {
      formula_.fail_at(next_.position,
                       "unexpected ','; write decimals with a point, as in 1.5, and lists in [ ]");
    }
    formula_.fail_at(next_.position,
                     "expected an operator, such as '*', before " + in_quotes(next_.text));
  }

  const Formula& formula_;
  Token next_;
  int depth_ = 0;
  std::vector<PostfixItem> items_;
};

}  // namespace

std::vector<PostfixItem> parse(const Formula& formula) { return Parser(formula).run(); }

}  // namespace igrad
