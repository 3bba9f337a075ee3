// Takes the place of the core's header, so that the x86-64 kernels compile to SIMDe's plain C++
// and run on any CPU. They get new names, to be linked beside the real ones.
#pragma once

#define SIMDE_ENABLE_NATIVE_ALIASES
#define SIMDE_NO_NATIVE
#include <simde/x86/avx512.h>

#ifndef _knot_mask64
#define _knot_mask64(mask) (~(mask))
#endif
using __mmask64 = simde__mmask64;

#define FCR_X86_KERNELS
#define FCR_COMPILE_FOR(features)
#define FCR_HOLD_IN_REGISTER(vector)
#define FCR_HOLD_IN_BYTE_REGISTERS(integer)

#define avx2_kernel emulated_avx2_kernel
#define avx512_kernel emulated_avx512_kernel
