// What the x86-64 kernels need from the compiler. The tests put a header of their own in this
// one's place, to run those kernels on any CPU.
#pragma once

#ifdef __x86_64__

#include <immintrin.h>

#define FCR_X86_KERNELS

// Enables CPU features for one function. A compiler flag for the whole file would also apply to the
// inline functions that it shares with other files, and the linker could keep that copy for all.
#define FCR_COMPILE_FOR(features) __attribute__((target(features)))

// Makes the compiler keep a vector in a register at this point. It emits no instruction.
#define FCR_HOLD_IN_REGISTER(vector) asm("" : "+v"(vector))

// Does the same for an integer, in one of the four registers whose two low bytes can each be read
// by one instruction. Without `volatile`, clang would work far ahead and run out of those
// registers.
#ifdef __clang__
#define FCR_HOLD_IN_BYTE_REGISTERS(integer) asm volatile("" : "+Q"(integer))
#else
#define FCR_HOLD_IN_BYTE_REGISTERS(integer) asm("" : "+Q"(integer))
#endif

#endif
