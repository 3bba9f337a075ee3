#pragma once

#include <list>
#include <utility>

#include "results.h"

// Does a job now; or, given a callback, on the thread pool. The report is ready when the call
// returns, or else during the callback.
//
// A job `has_work()` for `run()`, which may not touch JavaScript, and then `finish(context)`. The
// context, an object that holds the job's buffers, keeps them from being collected. But N-API
// cannot keep one from being transferred and freed, so a job for the pool may only use buffers that
// no user holds.
//
// Waking a pool thread takes longer than a tiny job does. So while others are under way, up to
// Job::kMostPerTrip of them gather for one trip, which leaves when it is full or another returns.
template <typename Job>
class PoolJob : public Napi::AsyncWorker {
 public:
  template <typename... Inputs>
  static void perform(Napi::Value context, Napi::Value callback, const Inputs&... inputs) {
    if (callback.IsUndefined()) {
      Job job(inputs...);
      job.run();
      job.finish(context);
      return;
    }
    std::list<Rider> rider;
    rider.emplace_back(context, callback, inputs...);
    if (!rider.front().job.has_work()) {
      rider.front().finish();
      return;
    }
    if (gathering_ != nullptr && napi_env{gathering_->Env()} != context.Env()) send_off();
    if (gathering_ == nullptr) gathering_ = new PoolJob(context.Env());  // it deletes itself
    std::list<Rider>& riders = gathering_->riders_;
    riders.splice(riders.end(), rider);
    if (riders.size() == Job::kMostPerTrip || under_way_ < kTripsWithoutWaiting) send_off();
  }

 private:
  struct Rider {
    template <typename... Inputs>
    Rider(Napi::Value context, Napi::Value callback, const Inputs&... inputs)
        : job(inputs...),
          context(Napi::Persistent(context)),
          callback(Napi::Persistent(callback.As<Napi::Function>())) {}

    void finish() {
      job.finish(context.Value());
      callback.Call({});
    }

    Job job;
    Napi::Reference<Napi::Value> context;
    Napi::FunctionReference callback;
  };

  static constexpr size_t kTripsWithoutWaiting = 2;

  explicit PoolJob(Napi::Env env) : AsyncWorker(env, "ngte") {}

  static void send_off() {
    std::exchange(gathering_, nullptr)->Queue();
    ++under_way_;
  }

  void Execute() override {
    for (Rider& rider : riders_) rider.job.run();
  }

  void OnOK() override {
    --under_way_;
    if (gathering_ != nullptr) send_off();
    for (Rider& rider : riders_) rider.finish();
  }

  // Of this JavaScript thread.
  static inline thread_local PoolJob* gathering_ = nullptr;
  static inline thread_local size_t under_way_ = 0;

  std::list<Rider> riders_;
};
