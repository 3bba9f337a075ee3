// Blowfish's modes of operation (ECB, CBC, CFB and OFB), built on the kernels.
#pragma once

#include <array>

#include "blowfish/kernel.h"

namespace fcr {

using Block = std::array<uint8_t, kBlock>;

// Encrypts or decrypts one message, which may arrive cut anywhere. Output must not overlap input. A
// copy continues independently from the same point.
class Cipher {
 public:
  // `schedule` must outlive the cipher.
  Cipher(const Schedule& schedule, unsigned accelerations, const fcr_cipher_params& params,
         fcr_direction direction, const Block& iv);

  // See fcr_cipher_update().
  size_t update(Input in, uint8_t* out);

  // How many bytes of an unfinished block the cipher holds.
  size_t pending() const { return pending_size_; }

  // Writes those bytes XORed with the encryption of the last cipher block, and returns their count.
  // This is how FCR_PAD_NONE ends a message. The state does not change.
  size_t finish_unpadded(uint8_t* out) const;

  // These two let threads share the decryption of `blocks`, the next whole blocks of the message.
  // That works in every mode but OFB, as a block depends only on the cipher block before it. Each
  // thread fills its `out` from the bytes at `offset`, and advance_chain() then moves the cipher
  // past them all.
  void decrypt_piece(Input blocks, size_t offset, Output out) const;
  void advance_chain(Input blocks);

 private:
  void crypt_blocks(Input blocks, uint8_t* out);
  void encrypt_chained(Input blocks, uint8_t* out);
  void apply_keystream(Input blocks, uint8_t* out);
  void run_kernel(fcr_direction direction, const uint8_t* in, uint8_t* out, size_t size) const;

  const Schedule* schedule_;
  Kernel* kernel_;
  fcr_chaining chaining_;
  fcr_word_order order_;
  fcr_direction direction_;
  Block chain_;  // the IV, and then the last cipher block, or in OFB the last block of keystream
  Block pending_{};
  size_t pending_size_ = 0;
};

}  // namespace fcr
