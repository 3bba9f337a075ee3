// The half of decoding that follows decryption.
#pragma once

#include <optional>

#include "blowfish/cipher.h"
#include "deflate/inflater.h"
#include "pipeline/pipeline.h"

namespace fcr {

// Takes a decrypted body in pieces of any size, and writes the original file. On the way it
// inflates the payload, checks its length against the size prefix, and computes its CRC. It keeps
// the few bytes that may follow the payload, so that the caller can check them as padding.
class PayloadReader {
 public:
  explicit PayloadReader(const fcr_body_format& format);

  // Advances both spans until `in` is used up or `out` is full. False if the body is corrupt.
  bool read(Input& in, Output& out);

  bool needs_output_space(Output out) const { return stage_ == Stage::kOriginal && out.empty(); }
  // Whether the payload, and the deflate stream that holds it, have been read to their end.
  bool ended() const { return stage_ == Stage::kPadding; }
  // The value of the size prefix, once that has been read.
  std::optional<uint32_t> declared_size() const;
  uint32_t crc() const { return crc_; }

  // The bytes that have followed the payload: at most one block.
  Input trailing_bytes() const { return {trailing_.data(), trailing_size_}; }

 private:
  // What is being read. In kStreamEnd the original file is complete, and the deflate stream must
  // end without giving more.
  enum class Stage { kPrefix, kOriginal, kStreamEnd, kPadding };

  // Inflates or copies bytes of the payload into `target`, and adds them to the CRC. Returns false
  // if the deflate stream is damaged.
  bool read_payload(Input& in, Output target, Input& written);
  void advance_stage();
  // Returns false if more follows the payload than padding could account for.
  bool keep_trailing_bytes(Input& in);

  unsigned accelerations_;
  bool has_size_prefix_;
  size_t max_trailing_size_;
  std::optional<Inflater> inflater_;

  Stage stage_;
  std::array<uint8_t, kSizePrefixBytes> prefix_{};
  size_t prefix_bytes_read_ = 0;
  uint64_t remaining_ = UINT64_MAX;  // of the original file; no limit without a size prefix
  uint32_t crc_ = 0;
  Block trailing_{};
  size_t trailing_size_ = 0;
};

}  // namespace fcr
