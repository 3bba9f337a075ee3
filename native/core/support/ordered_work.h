#pragma once

#include <cstddef>
#include <functional>

namespace fcr {

// A list of items with two stages each. `produce` may run on any number of items at once;
// `consume` sees them one at a time and in order, and stops the work by returning false.
// Item i has slot i % slots to itself from the start of one stage to the end of the other.
struct OrderedWork {
  size_t items;
  size_t slots;
  std::function<void(size_t item)> produce;
  std::function<bool(size_t item)> consume;
};

// Runs it on the calling thread and up to `threads` - 1 more, which end before it returns.
void run(const OrderedWork& work, size_t threads);

}  // namespace fcr
