// The cache behind cached_schedule(). The whole process shares it, and it evicts the schedule that
// was used least recently.

#include <array>
#include <mutex>
#include <vector>

#include "blowfish/schedule.h"
#include "support/memory.h"

namespace fcr {
namespace {

// The search for a dialect derives up to 18 keys from one wrong password. Those should not evict
// the keys that are in real use.
constexpr size_t kCapacity = 64;

struct Entry {
  explicit Entry(Input key) : schedule(key), key_size(key.size) {
    std::copy_n(key.data, key.size, key_bytes.begin());
  }
  ~Entry() {
    wipe(&schedule, sizeof schedule);
    wipe(&key_bytes, sizeof key_bytes);
  }

  bool has(Input key) const {
    return key.size == key_size && std::equal(key.data, key.data + key.size, key_bytes.begin());
  }

  Schedule schedule;
  std::array<uint8_t, FCR_MAX_KEY_BYTES> key_bytes{};
  size_t key_size;
};

struct Cache {
  std::mutex mutex;
  std::vector<std::shared_ptr<const Entry>> newest_first;
};

}  // namespace

std::shared_ptr<const Schedule> cached_schedule(Input key) {
  // Never destroyed: pool threads may still be at work while the process exits.
  static Cache& cache = *new Cache;
  const std::lock_guard lock(cache.mutex);
  auto& entries = cache.newest_first;

  auto found = std::find_if(entries.begin(), entries.end(),
                            [key](const auto& entry) { return entry->has(key); });
  if (found == entries.end()) {
    if (entries.size() == kCapacity) entries.pop_back();
    found = entries.insert(entries.end(), std::make_shared<Entry>(key));
  }
  std::rotate(entries.begin(), found, found + 1);
  return {entries.front(), &entries.front()->schedule};
}

}  // namespace fcr
