#pragma once

#include <algorithm>
#include <vector>

namespace igrad {

template <class Item>
void sort_uniquely(std::vector<Item>& items) {
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

}  // namespace igrad
