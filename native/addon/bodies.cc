// Exports the core's functions on bodies: probing one, decoding one in a single call, and the class
// `Pipeline`, which encodes or decodes one in steps. fcr.h states their contracts, and
// lib/native.ts gives their types.

#include <memory>
#include <vector>

#include "exports.h"
#include "pool_job.h"
#include "report.h"

namespace {

// An fcr_body_format together with its key. JavaScript holds it as a handle.
class Format {
 public:
  static Napi::Value make_handle(Call info) {
    const auto fields = info[0].As<Napi::Object>();
    const Bytes key = to_bytes(fields["key"]);
    Format format;
    format.format_ = {to_integer(fields["accelerations"]),
                      to_flag(fields["hasSizePrefix"]),
                      to_integer<fcr_compression>(fields["compression"]),
                      {nullptr, key.size, to_integer<fcr_chaining>(fields["chaining"]),
                       to_integer<fcr_word_order>(fields["wordOrder"])},
                      to_flag(fields["encryptedIv"]),
                      to_integer<fcr_padding>(fields["padding"])};
    std::copy_n(key.data, std::min(key.size, sizeof format.key_), format.key_);
    return Napi::Buffer<Format>::Copy(info.Env(), &format, 1);
  }

  Format() = default;
  explicit Format(Napi::Value handle) : Format(from_handle<Format>(handle)) {}

  // The result points into this object.
  const fcr_body_format* get() {
    format_.cipher.key = key_;
    return &format_;
  }

 private:
  fcr_body_format format_{};
  uint8_t key_[FCR_MAX_KEY_BYTES]{};
};

// Takes two arguments: the bytes, and the stated size if it is known.
fcr_body read_body(Arguments& args) {
  const Bytes bytes = args.bytes();
  const Napi::Value stated_size = args.value();
  return {bytes.data, bytes.size,
          stated_size.IsUndefined() ? FCR_UNKNOWN_SIZE : to_integer<size_t>(stated_size)};
}

// Returns the declared size, or a negated status.
Napi::Value probe(Call info) {
  Arguments args(info);
  Format format(args.value());
  const fcr_body body = read_body(args);
  uint32_t size = 0;
  const fcr_status status = fcr_probe(format.get(), &body, args.integer<size_t>(), &size);
  return status == FCR_OK ? number(info.Env(), size)
                          : number(info.Env(), -static_cast<int>(status));
}

Napi::Value structure(Call info) {
  const Bytes head = to_bytes(info[1]);
  return number(info.Env(), fcr_structure(Format(info[0]).get(), head.data, head.size));
}

Napi::Value prefers_libdeflate(Call info) {
  return Napi::Boolean::New(
      info.Env(), fcr_prefers_libdeflate(Format(info[0]).get(), to_integer<size_t>(info[1]),
                                         to_integer<size_t>(info[2]), to_integer(info[3])));
}

auto read_decode_job(Arguments& args) {
  Format format(args.value());
  fcr_whole_request request{};
  request.body = read_body(args);
  request.may_overwrite_body = args.flag();
  const Bytes out = args.bytes();
  request.out = out.data;
  request.out_size = out.size;
  request.has_slack = args.flag();
  request.threads = args.integer();
  return [format, request]() mutable {
    JobResult result;
    result.status = fcr_decode(format.get(), &request, &result.report);
    return result;
  };
}

// Takes the arguments of one or more jobs, and then the callback.
Napi::Value decode(Call info) {
  Arguments args(info);
  std::vector jobs{read_decode_job(args)};
  while (args.remaining() > 1) jobs.push_back(read_decode_job(args));
  return run_jobs(info, std::move(jobs), ReportArray::write);
}

Napi::Value encoder_bound(Call info) {
  return number(info.Env(), fcr_encoder_bound(to_integer<uint64_t>(info[0])));
}

// Holds one encoder or decoder at a time, and can be reused for another.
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

  Napi::Value step(Call info) {
    Arguments args(info);
    const Bytes in = args.bytes();
    const Napi::Value spare = args.value();
    const Bytes out = args.bytes();
    fcr_step_request request{in.data,  in.size,  !spare.IsUndefined(), {},
                             out.data, out.size, args.integer()};
    if (request.last) {
      const Bytes bytes = to_bytes(spare);
      request.spare.size = std::min<size_t>(bytes.size, FCR_BLOCK_BYTES);
      std::copy_n(bytes.data, request.spare.size, request.spare.bytes);
    }
    const auto work = [pipeline = pipeline_, request] {
      JobResult result;
      result.status = pipeline ? fcr_step(pipeline.get(), &request, &result.report) : FCR_MISUSE;
      return result;
    };
    return run_job(info, work, ReportArray::write);
  }

  void close(Call /*info*/) { pipeline_.reset(); }

 private:
  // Shared with a step on the pool, which may outlast this object.
  std::shared_ptr<fcr_pipeline> pipeline_;
};

}  // namespace

void export_bodies(Napi::Env env, Napi::Object exports) {
  ReportArray::export_to(env, exports);
  exports["makeFormat"] = Napi::Function::New<Format::make_handle>(env);
  exports["probe"] = Napi::Function::New<probe>(env);
  exports["structure"] = Napi::Function::New<structure>(env);
  exports["prefersLibdeflate"] = Napi::Function::New<prefers_libdeflate>(env);
  exports["decode"] = Napi::Function::New<decode>(env);
  exports["encoderBound"] = Napi::Function::New<encoder_bound>(env);
  exports["Pipeline"] =
      Pipeline::DefineClass(env, "Pipeline",
                            {
                                Pipeline::InstanceMethod<&Pipeline::open_decoder>("openDecoder"),
                                Pipeline::InstanceMethod<&Pipeline::open_encoder>("openEncoder"),
                                Pipeline::InstanceMethod<&Pipeline::step>("step"),
                                Pipeline::InstanceMethod<&Pipeline::close>("close"),
                            });
}
