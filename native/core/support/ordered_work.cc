// Implements ordered_work.h. Threads are started for each call, so none is left idle afterwards.

#include "support/ordered_work.h"

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace fcr {
namespace {

// Hands out the stages of an OrderedWork to the threads that call take_part(). No thread has a
// fixed role: each consumes if it can and produces otherwise, so most threads go to the slower
// stage.
class WorkQueue {
 public:
  explicit WorkQueue(const OrderedWork& work) : work_(work), ready_(work.slots) {}

  void take_part() noexcept {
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
        ready_[item % work_.slots] = false;  // so that no other thread consumes it too
        lock.unlock();
        const bool should_continue = work_.consume(item);
        lock.lock();
        stopped_ = stopped_ || !should_continue;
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
  std::vector<bool> ready_;  // by slot: produced, and waiting to be consumed
  size_t started_ = 0;
  size_t consumed_ = 0;
  bool stopped_ = false;
  std::exception_ptr failure_;
};

}  // namespace

void run_ordered(const OrderedWork& work, size_t threads) {
  threads = std::min(threads, work.items);
  if (threads <= 1) {
    for (size_t item = 0; item < work.items; ++item) {
      work.produce(item);
      if (!work.consume(item)) break;
    }
    return;
  }

  WorkQueue queue(work);
  std::vector<std::thread> workers;
  try {
    while (workers.size() + 1 < threads) workers.emplace_back(&WorkQueue::take_part, &queue);
  } catch (const std::exception&) {
    // The system has no more threads to give. Those we have can finish the work.
  }
  queue.take_part();
  for (std::thread& worker : workers) worker.join();
  queue.rethrow_failure();
}

}  // namespace fcr
