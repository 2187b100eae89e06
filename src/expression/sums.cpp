#include "expression/sums.hpp"

#include <algorithm>
#include <span>

namespace igrad {

std::vector<PostfixItem> with_sums(const Formula& formula, const std::vector<PostfixItem>& items) {
  using Kind = PostfixItem::Kind;
  std::vector<PostfixItem> result;
  std::vector<std::ptrdiff_t> starts;  // Where each operand that is still unused begins.
  for (const PostfixItem& item : items) {
    const std::vector operands(starts.end() - item.operand_count, starts.end());
    starts.resize(starts.size() - operands.size());
    starts.push_back(operands.empty() ? std::ssize(result) : operands.front());
    if (item.kind != Kind::call || item.name != "sum") {
      result.push_back(item);
      continue;
    }
    if (operands.size() != 3 || operands[1] != operands[0] + 1 ||
        result[operands[0]].kind != Kind::name) {
      formula.fail_at(item.position,
                      "'sum' takes a name, a count and a term, as in sum(i, 4, c[i]^2)");
    }
    PostfixItem& head = result[operands[0]];
    for (PostfixItem& inner : std::span(result).subspan(operands[2])) {
      if (inner.kind == Kind::name && inner.name == head.name) inner.kind = Kind::counter;
    }
    head.kind = Kind::sum;
    head.position = item.position;
    head.operand_count = 1;
    head.term_length = result.size() - operands[2];
    std::rotate(result.begin() + operands[0], result.begin() + operands[1],
                result.begin() + operands[2]);
  }
  return result;
}

}  // namespace igrad
