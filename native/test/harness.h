// What the native tests share: the CHECK macro, and functions that encode or decode a whole buffer
// through fcr.h.
#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <optional>
#include <vector>

#include "fcr.h"

#define CHECK(condition) check(condition, __FILE__, __LINE__, #condition)

inline void check(bool holds, const char* file, int line, const char* condition) {
  if (holds) return;
  std::fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
  std::abort();
}

using Bytes = std::vector<uint8_t>;
using Pipeline = std::unique_ptr<fcr_pipeline, void (*)(fcr_pipeline*)>;

inline constexpr unsigned kAllAccelerations =
    FCR_ACCEL_AVX512_VBMI | FCR_ACCEL_AVX2 | FCR_ACCEL_LIBDEFLATE;

// Encodes a body at level 1, in steps of several chunks.
inline Bytes encode(const fcr_body_format& format, const Bytes& original, unsigned threads) {
  constexpr size_t kStep = size_t{5} * FCR_ENCODER_CHUNK;
  fcr_pipeline* opened = nullptr;
  CHECK(fcr_open_encoder(&format, 1, original.size(), &opened) == FCR_OK);
  const Pipeline encoder(opened, fcr_close);

  Bytes body;
  fcr_report report{};
  for (size_t done = 0; !report.finished; done += report.consumed) {
    const size_t size = std::min(kStep, original.size() - done);
    Bytes out(fcr_encoder_bound(size));
    const fcr_step_request request{original.data() + done,
                                   size,
                                   done + size == original.size(),
                                   {},
                                   out.data(),
                                   out.size(),
                                   threads};
    CHECK(fcr_step(opened, &request, &report) == FCR_OK);
    body.insert(body.end(), out.data(), out.data() + report.produced);
  }
  return body;
}

struct DecodeOptions {
  size_t in_size;   // the most input for one step
  size_t out_size;  // the space for output in one step
  unsigned threads = 1;
  size_t max_output = SIZE_MAX;
  size_t spare = 0;  // how many of the body's bytes its stated size leaves out
};

// Decodes a body in steps. Returns nullopt if the core refuses it, or if the output exceeds
// `max_output`. Each step gets memory of exactly its own size, so that a sanitizer sees any access
// beyond it.
inline std::optional<Bytes> decode(const fcr_body_format& format, const Bytes& body,
                                   const DecodeOptions& options) {
  fcr_pipeline* opened = nullptr;
  CHECK(fcr_open_decoder(&format, &opened) == FCR_OK);
  const Pipeline decoder(opened, fcr_close);

  const size_t stated = body.size() - options.spare;
  fcr_spare spare{{}, options.spare};
  std::copy_n(body.data() + stated, spare.size, spare.bytes);

  Bytes original;
  Bytes out(options.out_size);
  fcr_report report{};
  for (size_t done = 0; !report.finished; done += report.consumed) {
    const size_t end = std::min(stated, done + options.in_size);
    const Bytes in(body.data() + done, body.data() + end);
    const fcr_step_request request{in.data(),  in.size(),  end == stated,  spare,
                                   out.data(), out.size(), options.threads};
    if (fcr_step(opened, &request, &report) != FCR_OK) return std::nullopt;
    CHECK(report.finished || report.consumed + report.produced > 0);
    original.insert(original.end(), out.data(), out.data() + report.produced);
    if (original.size() > options.max_output) return std::nullopt;
  }
  return original;
}

// Decodes a body with fcr_decode(). Returns nullopt if the core refuses it. The output has
// `out_size` bytes and the slack.
inline std::optional<Bytes> decode_whole(const fcr_body_format& format, Bytes body,
                                         const DecodeOptions& options, bool in_place) {
  Bytes out(options.out_size + FCR_SLACK_BYTES);
  const fcr_whole_request request{{body.data(), body.size(), body.size() - options.spare},
                                  in_place,
                                  out.data(),
                                  out.size(),
                                  true,
                                  options.threads};
  fcr_report report;
  if (fcr_decode(&format, &request, &report) != FCR_OK) return std::nullopt;
  out.resize(report.produced);
  return out;
}
