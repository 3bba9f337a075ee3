#include "payload_reader.h"

#include "deflate/checksum.h"

namespace fcr {
namespace {

// Output is summed in pieces that are still in the cache.
constexpr size_t kPiece = size_t{256} * 1024;

}  // namespace

PayloadReader::PayloadReader(const fcr_body_format& format)
    : use_(format.use),
      compression_(format.compression),
      sized_(format.size_prefix),
      tail_limit_(format.cipher.key_size > 0 && format.padding != FCR_PAD_NONE ? kBlock : 0),
      stage_(sized_ ? Stage::kPrefix : Stage::kSource) {}

bool PayloadReader::read(Input& in, Output& out) {
  while (!ended() && !wants_room(out)) {
    const size_t unread = in.size;
    Input expanded;
    if (stage_ == Stage::kPrefix) {
      if (!expand(in, Output{prefix_.data(), prefix_.size()}.from(prefix_size_), expanded)) {
        return false;
      }
      prefix_size_ += expanded.size;
    } else if (stage_ == Stage::kSource) {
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

bool PayloadReader::read_bulk(const Libdeflate& libdeflate, Input in, Output& out) {
  Output room = out;
  if (!libdeflate.inflate(compression_, in, room)) return false;
  Input payload{out.data, out.size - room.size};
  if (payload.size < kSizePrefixBytes) return false;

  crc_ = update_crc32(use_, 0, payload.first(kSizePrefixBytes));
  if (load<uint32_t>(payload.take(kSizePrefixBytes).data) != payload.size) return false;
  while (!payload.empty()) {
    const Input piece = payload.take(kPiece);
    crc_ = update_crc32(use_, crc_, piece);
    std::memmove(out.take(piece.size).data, piece.data, piece.size);  // down over the prefix
  }
  stage_ = Stage::kPadding;
  return keep_tail(in);
}

std::optional<uint32_t> PayloadReader::declared_size() const {
  if (prefix_size_ < kSizePrefixBytes) return std::nullopt;
  return load<uint32_t>(prefix_.data());
}

unsigned PayloadReader::padding_fits() const {
  if (tail_size_ == 0) return 1U << FCR_PAD_NONE | 1U << FCR_PAD_ZERO;
  const auto tail_is_all = [this](size_t value) {
    return std::all_of(tail_.data(), tail_.data() + tail_size_,
                       [value](uint8_t byte) { return byte == value; });
  };
  if (tail_is_all(0)) return 1U << FCR_PAD_ZERO;
  return tail_is_all(tail_size_) ? 1U << FCR_PAD_PKCS7 : 0;
}

bool PayloadReader::expand(Input& in, Output room, Input& expanded) {
  const uint8_t* start = room.data;
  if (compression_ == FCR_UNCOMPRESSED) {
    pour(in, room);
  } else {
    // Where there is a size prefix, the header's CRC covers the same bytes as Adler-32 would.
    if (!inflater_) inflater_.emplace(compression_, /*check_adler32=*/!sized_);
    if (!inflater_->inflate(in, room)) return false;
  }
  expanded = {start, static_cast<size_t>(room.data - start)};
  crc_ = update_crc32(use_, crc_, expanded);
  return true;
}

void PayloadReader::advance_stage() {
  if (stage_ == Stage::kPrefix && prefix_size_ == kSizePrefixBytes) {
    remaining_ = load<uint32_t>(prefix_.data());
    stage_ = Stage::kSource;
  }
  if (stage_ == Stage::kSource && remaining_ == 0) stage_ = Stage::kStreamEnd;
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
