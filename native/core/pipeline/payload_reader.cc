#include "pipeline/payload_reader.h"

#include "deflate/checksum.h"

namespace fcr {
namespace {

// Output is summed in pieces that are still in the cache.
constexpr size_t kPiece = size_t{256} * 1024;

}  // namespace

PayloadReader::PayloadReader(const fcr_body_format& format)
    : accelerations_(format.accelerations),
      sized_(format.size_prefix),
      tail_limit_(is_padded(format) ? kBlock : 0),
      stage_(sized_ ? Stage::kPrefix : Stage::kOriginal) {
  // Where there is a size prefix, the header's CRC covers the same bytes as Adler-32 would.
  if (format.compression != FCR_UNCOMPRESSED) {
    inflater_.emplace(format.compression, /*check_adler32=*/!sized_);
  }
}

bool PayloadReader::read(Input& in, Output& out) {
  while (!ended() && !wants_room(out)) {
    const size_t unread = in.size;
    Input expanded;
    if (stage_ == Stage::kPrefix) {
      if (!expand(in, Output{prefix_.data(), prefix_.size()}.from(prefix_size_), expanded)) {
        return false;
      }
      prefix_size_ += expanded.size;
    } else if (stage_ == Stage::kOriginal) {
      if (!expand(in, out.first(std::min<uint64_t>(remaining_, kPiece)), expanded)) return false;
      out.take(expanded.size);
      remaining_ -= expanded.size;
    } else {
      uint8_t excess = 0;
      if (!expand(in, {&excess, 1}, expanded) || !expanded.empty()) return false;
    }
    advance_stage();
    if (!ended() && inflater_ && inflater_->ended()) return false;  // shorter than it declared
    if (in.size == unread && expanded.empty()) break;
  }
  return !ended() || keep_tail(in);
}

std::optional<uint32_t> PayloadReader::declared_size() const {
  if (prefix_size_ < kSizePrefixBytes) return std::nullopt;
  return load<uint32_t>(prefix_.data());
}

bool PayloadReader::expand(Input& in, Output room, Input& expanded) {
  const uint8_t* start = room.data;
  if (!inflater_) {
    pour(in, room);
  } else if (!inflater_->inflate(in, room)) {
    return false;
  }
  expanded = {start, static_cast<size_t>(room.data - start)};
  crc_ = update_crc32(accelerations_, crc_, expanded);
  return true;
}

void PayloadReader::advance_stage() {
  if (stage_ == Stage::kPrefix && prefix_size_ == kSizePrefixBytes) {
    remaining_ = load<uint32_t>(prefix_.data());
    stage_ = Stage::kOriginal;
  }
  if (stage_ == Stage::kOriginal && remaining_ == 0) stage_ = Stage::kStreamEnd;
  const bool stream_ended = !inflater_ || inflater_->ended();
  if (stream_ended && (stage_ == Stage::kStreamEnd || !sized_)) stage_ = Stage::kPadding;
}

bool PayloadReader::keep_tail(Input& in) {
  Output room = Output{tail_.data(), tail_limit_}.from(tail_size_);
  pour(in, room);
  tail_size_ = tail_limit_ - room.size;
  return in.empty();
}

}  // namespace fcr
