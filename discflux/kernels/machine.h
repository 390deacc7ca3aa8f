/* What the processor and the compiler offer. machine.pxd says what each function does. */
#ifndef DISCFLUX_MACHINE_H
#define DISCFLUX_MACHINE_H

#define SAME_TIME 1e-13

#if defined(__x86_64__) && defined(__GNUC__)
#define has_avx2() __builtin_cpu_supports("avx2")
#define has_avx512() __builtin_cpu_supports("avx512f")
#else
#define has_avx2() 0
#define has_avx512() 0
#endif

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
#define FLUSH_SUBNORMALS 0x8040 /* flush-to-zero and denormals-are-zero */
#define float_mode() _mm_getcsr()
#define set_float_mode(mode) _mm_setcsr((unsigned)(mode))
#elif defined(__aarch64__) && defined(__GNUC__)
#define FLUSH_SUBNORMALS (1 << 24)
static inline size_t float_mode(void) {
    size_t mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
}
static inline void set_float_mode(size_t mode) { __asm__ volatile("msr fpcr, %0" ::"r"(mode)); }
#else
#define FLUSH_SUBNORMALS 0
#define float_mode() 0
#define set_float_mode(mode) ((void)(mode))
#endif

#ifdef _OPENMP
#include <omp.h>
#define HAS_OPENMP 1
#define team_size omp_get_num_threads
#define default_threads omp_get_max_threads
#define wall_clock omp_get_wtime
static inline void barrier(int team) {
    if (team > 1) {
#pragma omp barrier
    }
}
#else
#define HAS_OPENMP 0
#define team_size() 1
#define default_threads() 1
#define wall_clock() 0.0
#define barrier(team) ((void)(team))
#endif

#endif
