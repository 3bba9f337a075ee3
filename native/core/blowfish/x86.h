// What the x86-64 kernels need from the compiler. The tests put a header of their own in this
// one's place, to run those kernels on any CPU.
#pragma once

#ifdef __x86_64__

#include <immintrin.h>

#define FCR_X86_KERNELS

// By function, not by file: a shared inline function compiled for a newer CPU could be the copy
// that the linker keeps.
#define FCR_COMPILE_FOR(features) __attribute__((target(features)))

#define FCR_HOLD_IN_REGISTER(vector) asm("" : "+v"(vector))

// In one of the four registers whose two low bytes can each be read by one instruction.
#ifdef __clang__  // which would otherwise work far ahead, and run out of them
#define FCR_HOLD_IN_BYTE_REGISTERS(integer) asm volatile("" : "+Q"(integer))
#else
#define FCR_HOLD_IN_BYTE_REGISTERS(integer) asm("" : "+Q"(integer))
#endif

#endif
