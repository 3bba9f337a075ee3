#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "deflate/deflater.h"
#include "pipeline/body_cipher.h"
#include "support/memory.h"

namespace fcr {

// Sums and deflates chunks of the payload in parallel, then joins and encrypts them in order.
// That half is serial, and sets the pace for data that is only stored.
class Encoder final : public fcr_pipeline {
 public:
  Encoder(const fcr_body_format& format, int level, uint32_t original_size);

  static uint64_t bound(uint64_t input_size);

  fcr_status step(const fcr_step_request& request, fcr_report& report) override;

 private:
  struct Slot {
    Slot(unsigned accelerations, int level) : deflater(accelerations, level) {}

    Deflater deflater;
    Scratch joined;
    Scratch deflated;
    Checksums sums;
    Input result;
  };

  void prepare_chunk(Input original, size_t offset, bool ends_stream, Slot& slot) const;
  void emit(Input bytes, Output& out);
  size_t finish(Output& out);  // returns the size of the padding

  unsigned accelerations_;
  fcr_compression compression_;
  fcr_padding padding_;
  int level_;
  std::optional<BodyCipher> cipher_;

  // The bytes before this step's input: the size prefix at first, and later deflate's window.
  std::vector<uint8_t> lead_;
  bool started_ = false;
  Checksums sums_;
  std::deque<Slot> slots_;
};

}  // namespace fcr
