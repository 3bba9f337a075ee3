// The class `Pipeline`: a reusable holder of one encoder or decoder.

#include <memory>
#include <utility>

#include "exports.h"
#include "format.h"
#include "pool_job.h"

namespace {

fcr_spare to_spare(Napi::Value value) {
  const Bytes bytes = to_bytes(value);
  fcr_spare spare{{}, std::min<size_t>(bytes.size, FCR_BLOCK_BYTES)};
  std::copy_n(bytes.data, spare.size, spare.bytes);
  return spare;
}

struct Step {
  static constexpr size_t kMostPerTrip = 1;

  Step(std::shared_ptr<fcr_pipeline> pipeline, const fcr_step_request& request)
      : pipeline(std::move(pipeline)), request(request) {}

  static bool has_work() { return true; }
  void run() { status = pipeline ? fcr_step(pipeline.get(), &request, &report) : FCR_MISUSE; }
  void finish(Napi::Value context) const {
    Results::write(context.Env(), fields_of(status, report));
  }

  std::shared_ptr<fcr_pipeline> pipeline;
  fcr_step_request request;
  fcr_report report{};
  fcr_status status = FCR_OK;
};

class Pipeline : public Napi::ObjectWrap<Pipeline> {
 public:
  using ObjectWrap::ObjectWrap;

  Napi::Value open_decoder(Call info) {
    fcr_pipeline* opened = nullptr;
    const fcr_status status = fcr_open_decoder(Format(info[0]).get(), &opened);
    pipeline_.reset(opened, fcr_close);
    return number(info.Env(), status);
  }

  Napi::Value open_encoder(Call info) {
    fcr_pipeline* opened = nullptr;
    const fcr_status status = fcr_open_encoder(Format(info[0]).get(), to_integer<int>(info[1]),
                                               to_integer(info[2]), &opened);
    pipeline_.reset(opened, fcr_close);
    return number(info.Env(), status);
  }

  void step(Call info) {
    const auto fields = info[0].As<Napi::Object>();
    const Bytes in = to_bytes(fields["input"]);
    const Bytes out = to_bytes(fields["output"]);
    const Napi::Value spare = fields["spare"];
    const bool last = !spare.IsUndefined();
    const fcr_step_request request{in.data,
                                   in.size,
                                   last,
                                   last ? to_spare(spare) : fcr_spare{},
                                   out.data,
                                   out.size,
                                   to_integer(fields["threads"])};
    PoolJob<Step>::perform(fields, info[1], pipeline_, request);
  }

  Napi::Value could_end(Call info) {
    const fcr_spare spare = to_spare(info[0]);
    return Napi::Boolean::New(info.Env(),
                              pipeline_ && fcr_decoder_could_end(pipeline_.get(), &spare));
  }

  void close(Call /*info*/) { pipeline_.reset(); }

 private:
  std::shared_ptr<fcr_pipeline> pipeline_;
};

Napi::Value encoder_bound(Call info) {
  return number(info.Env(), fcr_encoder_bound(to_integer<uint64_t>(info[0])));
}

}  // namespace

void export_pipeline(Napi::Env env, Napi::Object exports) {
  exports["encoderBound"] = Napi::Function::New<encoder_bound>(env);
  exports["Pipeline"] =
      Pipeline::DefineClass(env, "Pipeline",
                            {
                                Pipeline::InstanceMethod<&Pipeline::open_decoder>("openDecoder"),
                                Pipeline::InstanceMethod<&Pipeline::open_encoder>("openEncoder"),
                                Pipeline::InstanceMethod<&Pipeline::step>("step"),
                                Pipeline::InstanceMethod<&Pipeline::could_end>("couldEnd"),
                                Pipeline::InstanceMethod<&Pipeline::close>("close"),
                            });
}
