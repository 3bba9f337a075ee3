// Reads a payload stage by stage: the size prefix, the original file, the end of the deflate
// stream, and the padding.

#include "pipeline/payload_reader.h"

#include "deflate/checksum.h"

namespace fcr {
namespace {

// Output is written in pieces of this size, so that each is still in the CPU's cache for the CRC.
constexpr size_t kCrcPieceBytes = size_t{256} * 1024;

}  // namespace

PayloadReader::PayloadReader(const fcr_body_format& format)
    : accelerations_(format.accelerations),
      has_size_prefix_(format.size_prefix),
      max_trailing_size_(is_padded(format) ? kBlock : 0),
      stage_(has_size_prefix_ ? Stage::kPrefix : Stage::kOriginal) {
  // Where there is a size prefix, the header's CRC covers the same bytes as Adler-32 would.
  if (format.compression != FCR_UNCOMPRESSED) {
    inflater_.emplace(format.compression, /*check_adler32=*/!has_size_prefix_);
  }
}

bool PayloadReader::read(Input& in, Output& out) {
  while (!ended() && !needs_output_space(out)) {
    const size_t unread = in.size;
    Input written;
    if (stage_ == Stage::kPrefix) {
      if (!read_payload(in, Output{prefix_.data(), prefix_.size()}.from(prefix_bytes_read_),
                        written)) {
        return false;
      }
      prefix_bytes_read_ += written.size;
    } else if (stage_ == Stage::kOriginal) {
      if (!read_payload(in, out.first(std::min<uint64_t>(remaining_, kCrcPieceBytes)), written))
        return false;
      out.take(written.size);
      remaining_ -= written.size;
    } else {
      uint8_t excess = 0;
      if (!read_payload(in, {&excess, 1}, written) || !written.empty()) return false;
    }
    advance_stage();
    // The stream has ended before the original file reached the size in the prefix.
    if (!ended() && inflater_ && inflater_->ended()) return false;
    if (in.size == unread && written.empty()) break;
  }
  return !ended() || keep_trailing_bytes(in);
}

std::optional<uint32_t> PayloadReader::declared_size() const {
  if (prefix_bytes_read_ < kSizePrefixBytes) return std::nullopt;
  return load<uint32_t>(prefix_.data());
}

bool PayloadReader::read_payload(Input& in, Output target, Input& written) {
  const uint8_t* start = target.data;
  if (!inflater_) {
    copy_what_fits(in, target);
  } else if (!inflater_->inflate(in, target)) {
    return false;
  }
  written = {start, static_cast<size_t>(target.data - start)};
  crc_ = update_crc32(accelerations_, crc_, written);
  return true;
}

void PayloadReader::advance_stage() {
  if (stage_ == Stage::kPrefix && prefix_bytes_read_ == kSizePrefixBytes) {
    remaining_ = load<uint32_t>(prefix_.data());
    stage_ = Stage::kOriginal;
  }
  if (stage_ == Stage::kOriginal && remaining_ == 0) stage_ = Stage::kStreamEnd;
  const bool stream_ended = !inflater_ || inflater_->ended();
  if (stream_ended && (stage_ == Stage::kStreamEnd || !has_size_prefix_)) stage_ = Stage::kPadding;
}

bool PayloadReader::keep_trailing_bytes(Input& in) {
  Output target = Output{trailing_.data(), max_trailing_size_}.from(trailing_size_);
  copy_what_fits(in, target);
  trailing_size_ = max_trailing_size_ - target.size;
  return in.empty();
}

}  // namespace fcr
