// The Blowfish kernels. A kernel encrypts or decrypts many independent blocks, as ECB does, with
// the instructions of one kind of CPU. All give the same bytes. cipher.h builds the other modes on
// them.
#pragma once

#include "blowfish/schedule.h"

namespace fcr {

// `in` and `out` may be the same, and need no alignment.
using Kernel = void(const Schedule& schedule, fcr_direction direction, fcr_word_order order,
                    const uint8_t* in, uint8_t* out, size_t blocks);

Kernel portable_kernel;
Kernel avx2_kernel;    // only on x86-64
Kernel avx512_kernel;  // only on x86-64

// The fastest kernel that `accelerations` allows and this CPU can run.
Kernel* choose_kernel(unsigned accelerations);

// That kernel's FCR_ACCEL_ bit, or 0 for the portable one.
unsigned best_kernel_bit(unsigned accelerations);

}  // namespace fcr
