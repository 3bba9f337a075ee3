#pragma once

#include <optional>

#include "blowfish/cipher.h"
#include "deflate/inflater.h"
#include "pipeline/pipeline.h"

namespace fcr {

// Turns a decrypted body into the source: inflates it, holds it to the size that it declares,
// sums it, and accounts for every byte that follows it.
class PayloadReader {
 public:
  explicit PayloadReader(const fcr_body_format& format);

  // Advances both spans until `in` is used up or `out` is full. False if the body is corrupt.
  bool read(Input& in, Output& out);

  bool wants_room(Output out) const { return stage_ == Stage::kOriginal && out.empty(); }
  bool ended() const { return stage_ == Stage::kPadding; }
  std::optional<uint32_t> declared_size() const;
  uint32_t crc() const { return crc_; }

  // What has followed the payload.
  Input tail() const { return {tail_.data(), tail_size_}; }

 private:
  enum class Stage { kPrefix, kOriginal, kStreamEnd, kPadding };

  bool expand(Input& in, Output room, Input& expanded);
  void advance_stage();
  bool keep_tail(Input& in);

  unsigned accelerations_;
  bool sized_;
  size_t tail_limit_;
  std::optional<Inflater> inflater_;

  Stage stage_;
  std::array<uint8_t, kSizePrefixBytes> prefix_{};
  size_t prefix_size_ = 0;
  uint64_t remaining_ = UINT64_MAX;
  uint32_t crc_ = 0;
  Block tail_{};
  size_t tail_size_ = 0;
};

}  // namespace fcr
