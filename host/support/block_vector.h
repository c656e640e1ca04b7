// A vector that grows block by block, so that references to its items outlive further additions.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace vgpu {

// Unlike std::deque, it finds an item by a shift and a mask.
template <class Item>
class BlockVector {
 public:
  BlockVector() = default;
  BlockVector(const BlockVector& other) {
    for (size_t index = 0; index < other.size(); ++index) push_back(other[index]);
  }
  BlockVector(BlockVector&& other) noexcept = default;
  BlockVector& operator=(BlockVector other) noexcept {
    blocks_.swap(other.blocks_);
    return *this;
  }

  size_t size() const { return blocks_.empty() ? 0 : (blocks_.size() - 1) * block_size + blocks_.back().size(); }
  const Item& operator[](size_t index) const { return blocks_[index / block_size][index % block_size]; }

  void push_back(Item item) {
    if (blocks_.empty() || blocks_.back().size() == block_size) blocks_.emplace_back().reserve(block_size);
    blocks_.back().push_back(std::move(item));
  }

  void pop_back() {
    blocks_.back().pop_back();
    if (blocks_.back().empty()) blocks_.pop_back();
  }

 private:
  static constexpr size_t block_size = 128;

  std::vector<std::vector<Item>> blocks_;
};

}  // namespace vgpu
