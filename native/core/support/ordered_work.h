// The core's only way of using threads: work that is done in parallel, but whose results are needed
// in order.
#pragma once

#include <cstddef>
#include <functional>

namespace fcr {

// A list of items, each of which goes through two stages. `produce` may run on several items at
// once. `consume` then sees them one at a time and in order, and can stop the work by returning
// false.
//
// At most `slots` items are under way at once. So the caller can keep that many buffers: item i has
// buffer i % slots to itself, from the start of `produce` to the end of `consume`.
struct OrderedWork {
  size_t items;
  size_t slots;
  std::function<void(size_t item)> produce;
  std::function<bool(size_t item)> consume;
};

// Does the work on the calling thread and up to `threads` - 1 more, which end before it returns. An
// exception from either stage stops the work, and is thrown again here.
void run_ordered(const OrderedWork& work, size_t threads);

}  // namespace fcr
