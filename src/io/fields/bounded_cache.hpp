#pragma once

#include <map>
#include <memory>

namespace igrad {

/// A cache of values that are costly to make. It is emptied whenever it is full.
template <class Key, class Value>
class BoundedCache {
 public:
  explicit BoundedCache(std::size_t capacity) : capacity_(capacity) {}

  std::shared_ptr<const Value> get(const Key& key, const auto& make) {
    if (const auto found = entries_.find(key); found != entries_.end()) return found->second;
    if (entries_.size() >= capacity_) entries_.clear();
    auto value = std::make_shared<const Value>(make());
    return entries_.emplace(key, std::move(value)).first->second;
  }

 private:
  std::size_t capacity_;
  std::map<Key, std::shared_ptr<const Value>> entries_;
};

}  // namespace igrad
