// Views of memory, and unaligned little-endian access to it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "ngte needs a little-endian CPU");

namespace fcr {

template <typename Byte>
struct Span {
  Byte* data = nullptr;
  size_t size = 0;

  bool empty() const { return size == 0; }
  Span first(size_t limit) const { return {data, std::min(size, limit)}; }
  Span from(size_t offset) const { return {data + offset, size - offset}; }

  // Removes up to `limit` bytes from the front and returns them.
  Span take(size_t limit) {
    const Span taken = first(limit);
    *this = from(taken.size);
    return taken;
  }
};

using Input = Span<const uint8_t>;
using Output = Span<uint8_t>;

// Copies as much as fits, and advances both.
inline void pour(Input& in, Output& out) {
  const Input taken = in.take(out.size);
  std::copy_n(taken.data, taken.size, out.take(taken.size).data);
}

template <typename Value>
Value load(const uint8_t* at) {
  Value value;
  std::memcpy(&value, at, sizeof value);
  return value;
}

template <typename Value>
void store(uint8_t* at, Value value) {
  std::memcpy(at, &value, sizeof value);
}

}  // namespace fcr
