// Implements probe.h, by running a Decoder over the start of the body in small steps.

#include "pipeline/probe.h"

#include "pipeline/decoder.h"

namespace fcr {
namespace {

// Whether a body of `body_size` bytes could hold an original file of `original_size`.
bool can_hold(const fcr_body_format& format, uint64_t body_size, uint64_t original_size) {
  constexpr uint64_t kBestDeflateRatio = 1032;
  if (body_size == FCR_UNKNOWN_SIZE) return true;
  if (format.compression != FCR_UNCOMPRESSED) return original_size / kBestDeflateRatio <= body_size;
  const uint64_t payload = kSizePrefixBytes + original_size;
  return body_size >= payload && body_size - payload <= (is_encrypted(format) ? kBlock : 0);
}

// Decodes as far as fcr_probe() says, and gives the value of the size prefix.
fcr_status read_declared_size(const fcr_body_format& format, const fcr_body& body, size_t depth,
                              uint32_t& original_size) {
  // The noise that a wrong format gives does not inflate to this many times `depth`, so a stream
  // that does need not be followed further.
  constexpr size_t kConvincingRatio = 32;
  constexpr size_t kStepBytes = 128;

  const Input start = Input{body.data, body.size}.first(body.stated_size);
  Decoder decoder(format);
  std::array<uint8_t, 4096> discarded;
  const size_t out_size = std::min(discarded.size(), 1 + kConvincingRatio * depth);
  size_t consumed = 0;
  size_t produced = 0;
  for (;;) {
    const Input in = start.from(consumed).first(kStepBytes);
    const bool last = consumed + in.size == body.stated_size;
    fcr_report report{};
    const fcr_status status = decoder.step(
        {in.data, in.size, last, spare_of(body), discarded.data(), out_size, 1}, report);
    if (status != FCR_OK) return status;
    consumed += report.consumed;
    produced += report.produced;

    const std::optional<uint32_t> size = decoder.declared_size();
    const bool exhausted = consumed == start.size && report.produced < out_size;
    if (!size && exhausted) return FCR_TRUNCATED;
    if (size && (exhausted || consumed >= depth || produced >= kConvincingRatio * depth)) {
      original_size = *size;
      return FCR_OK;
    }
  }
}

}  // namespace

fcr_status probe(const fcr_body_format& format, const fcr_body& body, size_t depth,
                 uint32_t& original_size) {
  const fcr_status status = read_declared_size(format, body, depth, original_size);
  if (status != FCR_OK) return status;
  return can_hold(format, body.stated_size, original_size) ? FCR_OK : FCR_CORRUPT;
}

}  // namespace fcr
