#pragma once

#include <utility>

#include "arguments.h"

// Does a job now and returns its result; or, given a callback, does it on the thread pool.
//
// A job has `run()`, which may not touch JavaScript, and `result(request)`. A reference keeps a
// buffer from being collected, but N-API cannot keep it from being transferred and freed. So a job
// for the pool may only use buffers that no user holds.
template <typename Job>
class PoolJob : public Napi::AsyncWorker {
 public:
  static Napi::Value perform(Job job, Napi::Object request, Napi::Value callback) {
    if (callback.IsUndefined()) {
      job.run();
      return job.result(request);
    }
    (new PoolJob(std::move(job), request, callback))->Queue();  // it deletes itself
    return callback.Env().Undefined();
  }

 private:
  // As the receiver, the request and its buffers live until the job is done.
  PoolJob(Job job, Napi::Object request, Napi::Value callback)
      : AsyncWorker(request, callback.As<Napi::Function>(), "ngte"), job_(std::move(job)) {}

  void Execute() override { job_.run(); }
  void OnOK() override { Callback().Call({job_.result(Receiver().Value())}); }

  Job job_;
};
