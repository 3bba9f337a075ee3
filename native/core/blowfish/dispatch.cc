#include "blowfish/kernel.h"

namespace fcr {

Kernel* choose_kernel([[maybe_unused]] unsigned use) {
#ifdef __x86_64__
  // The builtin also checks that the operating system saves the 512-bit registers.
  if ((use & FCR_USE_AVX512_VBMI) != 0 && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vbmi")) {
    return avx512_kernel;
  }
#endif
  return portable_kernel;
}

unsigned best_kernel_bit(unsigned use) {
  return choose_kernel(use) != portable_kernel ? FCR_USE_AVX512_VBMI : 0;
}

}  // namespace fcr
