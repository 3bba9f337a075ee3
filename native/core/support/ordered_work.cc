#include "support/ordered_work.h"

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace fcr {
namespace {

// No thread has a fixed role: each consumes if it can and produces otherwise, so the load
// balances whichever stage is slower.
class Crew {
 public:
  explicit Crew(const OrderedWork& work) : work_(work), ready_(work.slots) {}

  void join_in() noexcept {
    try {
      work_until_done();
    } catch (...) {
      const std::lock_guard lock(mutex_);
      failure_ = std::current_exception();
      stopped_ = true;
      changed_.notify_all();
    }
  }

  void rethrow_failure() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  void work_until_done() {
    std::unique_lock lock(mutex_);
    while (!stopped_ && consumed_ < work_.items) {
      if (ready_[consumed_ % work_.slots]) {
        const size_t item = consumed_;
        ready_[item % work_.slots] = false;  // keeps the other threads out
        lock.unlock();
        const bool go_on = work_.consume(item);
        lock.lock();
        stopped_ = stopped_ || !go_on;
        ++consumed_;
        changed_.notify_all();
      } else if (started_ < std::min(work_.items, consumed_ + work_.slots)) {
        const size_t item = started_++;
        lock.unlock();
        work_.produce(item);
        lock.lock();
        ready_[item % work_.slots] = true;
      } else {
        changed_.wait(lock);
      }
    }
  }

  const OrderedWork& work_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<bool> ready_;
  size_t started_ = 0;
  size_t consumed_ = 0;
  bool stopped_ = false;
  std::exception_ptr failure_;
};

}  // namespace

void run(const OrderedWork& work, size_t threads) {
  threads = std::min(threads, work.items);
  if (threads <= 1) {
    for (size_t item = 0; item < work.items; ++item) {
      work.produce(item);
      if (!work.consume(item)) break;
    }
    return;
  }

  Crew crew(work);
  std::vector<std::thread> helpers;
  try {
    while (helpers.size() + 1 < threads) helpers.emplace_back(&Crew::join_in, &crew);
  } catch (const std::exception&) {
    // The system has no more threads to give. Those we have can finish the work.
  }
  crew.join_in();
  for (std::thread& helper : helpers) helper.join();
  crew.rethrow_failure();
}

}  // namespace fcr
