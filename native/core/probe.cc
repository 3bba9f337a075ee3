#include "probe.h"

#include "decoder.h"

namespace fcr {

fcr_status probe(const fcr_body_format& format, Input head, bool is_whole_body, size_t depth,
                 uint32_t& source_size) {
  // Noise never inflates this well, so there is no need to follow such a stream further.
  constexpr size_t kConvincingRatio = 32;
  constexpr size_t kStride = 256;

  Decoder decoder(format, 0);
  std::array<uint8_t, 4096> discarded;
  size_t consumed = 0;
  size_t produced = 0;
  for (;;) {
    const Input in = head.from(consumed).first(kStride);
    const bool last = is_whole_body && consumed + in.size == head.size;
    fcr_step_report report{};
    const fcr_status status =
        decoder.step({in.data, in.size, last, discarded.data(), discarded.size(), 1}, report);
    if (status != FCR_OK) return status;
    consumed += report.consumed;
    produced += report.produced;

    const std::optional<uint32_t> size = decoder.declared_size();
    const bool exhausted = consumed == head.size && report.produced < discarded.size();
    if (!size && exhausted) return FCR_TRUNCATED;
    if (size && (exhausted || consumed >= depth || produced >= kConvincingRatio * depth)) {
      source_size = *size;
      return FCR_OK;
    }
  }
}

}  // namespace fcr
