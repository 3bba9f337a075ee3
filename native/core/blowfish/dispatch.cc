// Chooses the fastest Blowfish kernel that the caller allows and this CPU can run.

#include "blowfish/kernel.h"

namespace fcr {

unsigned best_kernel_bit([[maybe_unused]] unsigned accelerations) {
#ifdef __x86_64__
  // The builtin also checks that the operating system saves the wide registers.
  if ((accelerations & FCR_ACCEL_AVX512_VBMI) != 0 && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vbmi")) {
    return FCR_ACCEL_AVX512_VBMI;
  }
  if ((accelerations & FCR_ACCEL_AVX2) != 0 && __builtin_cpu_supports("avx2"))
    return FCR_ACCEL_AVX2;
#endif
  return 0;
}

Kernel* choose_kernel([[maybe_unused]] unsigned accelerations) {
#ifdef __x86_64__
  const unsigned best = best_kernel_bit(accelerations);
  if (best == FCR_ACCEL_AVX512_VBMI) return avx512_kernel;
  if (best == FCR_ACCEL_AVX2) return avx2_kernel;
#endif
  return portable_kernel;
}

}  // namespace fcr
