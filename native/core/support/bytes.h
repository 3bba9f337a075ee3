// Views of memory, and unaligned little-endian access to it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "ngte needs a little-endian CPU");

namespace fcr {

// A view of bytes that it does not own. A function that takes one by reference "advances" it: it
// removes from the front the bytes that it has read or written.
template <typename Byte>
struct Span {
  Byte* data = nullptr;
  size_t size = 0;

  bool empty() const { return size == 0; }
  // The first `limit` bytes, or all if there are fewer.
  Span first(size_t limit) const { return {data, std::min(size, limit)}; }
  // The bytes from `offset` on, which must not be beyond the end.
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

// Copies as much of `in` as fits in `out`, and advances both.
inline void copy_what_fits(Input& in, Output& out) {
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
