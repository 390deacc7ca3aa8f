/* `vec`, WIDTH doubles on which + - * / work, for the instructions this file is compiled for.
 * vector.pxd says what each function does. */
#ifndef DISCFLUX_VECTOR_H
#define DISCFLUX_VECTOR_H
#include <string.h>

#if defined(__AVX512F__) && defined(__GNUC__)
#include <immintrin.h>
#define WIDTH 8
typedef __m512d vec;
#define splat _mm512_set1_pd
#define lesser _mm512_min_pd
#define greater _mm512_max_pd
#define if_less(a, b, yes, no) _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_LT_OQ), no, yes)
#define any_less(a, b) (_mm512_cmp_pd_mask(a, b, _CMP_LT_OQ) != 0)
#define all_less(a, b) (_mm512_cmp_pd_mask(a, b, _CMP_NLT_UQ) == 0)
#define all_equal(a, b) (_mm512_cmp_pd_mask(a, b, _CMP_NEQ_UQ) == 0)
#define SHIFT(x, fill, by) ((vec)_mm512_alignr_epi64((__m512i)(x), (__m512i)(fill), 8 - by))
static inline vec shifted(vec x, vec fill, int by) {
    return by == 1 ? SHIFT(x, fill, 1) : by == 2 ? SHIFT(x, fill, 2) : SHIFT(x, fill, 4);
}

#elif defined(__AVX2__) && defined(__GNUC__)
#include <immintrin.h>
#define WIDTH 4
typedef __m256d vec;
#define splat _mm256_set1_pd
#define lesser _mm256_min_pd
#define greater _mm256_max_pd
#define if_less(a, b, yes, no) _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_LT_OQ))
#define any_less(a, b) (_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)) != 0)
#define all_less(a, b) (_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_NLT_UQ)) == 0)
#define all_equal(a, b) (_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_NEQ_UQ)) == 0)
static inline vec shifted(vec x, vec fill, int by) {
    vec by_two = _mm256_permute2f128_pd(fill, x, 0x21);
    return by == 2 ? by_two : _mm256_shuffle_pd(by_two, x, 0x5);
}

#elif defined(__GNUC__) /* SSE2, NEON, or whatever else the compiler makes of two doubles */
#define WIDTH 2
typedef double vec __attribute__((vector_size(16)));
typedef long long bits __attribute__((vector_size(16)));
static inline vec splat(double x) { return (vec){x, x}; }
static inline vec if_less(vec a, vec b, vec yes, vec no) {
    bits less = (bits)(a < b);
    return (vec)((less & (bits)yes) | (~less & (bits)no));
}
#ifdef __SSE2__
#include <emmintrin.h>
#define lesser _mm_min_pd
#define greater _mm_max_pd
#else
static inline vec lesser(vec a, vec b) { return if_less(a, b, a, b); }
static inline vec greater(vec a, vec b) { return if_less(b, a, a, b); }
#endif
static inline int any_less(vec a, vec b) { return (a[0] < b[0]) | (a[1] < b[1]); }
static inline int all_less(vec a, vec b) { return (a[0] < b[0]) & (a[1] < b[1]); }
static inline int all_equal(vec a, vec b) { return (a[0] == b[0]) & (a[1] == b[1]); }
static inline vec shifted(vec x, vec fill, int by) { return (vec){fill[1], x[0]}; }

#else /* no vector types */
#define WIDTH 1
typedef double vec;
#define splat(x) (x)
#define if_less(a, b, yes, no) ((a) < (b) ? (yes) : (no))
#define any_less(a, b) ((a) < (b))
#define all_less any_less
#define all_equal(a, b) ((a) == (b))
#define shifted(x, fill, by) (fill)
static inline vec lesser(vec a, vec b) { return a < b ? a : b; }
static inline vec greater(vec a, vec b) { return a > b ? a : b; }
#endif

static inline vec load(const double *from) {
    vec x;
    memcpy(&x, from, sizeof x);
    return x;
}
static inline vec gather(const double *from, const int *at) {
#if WIDTH == 8
    return (vec){from[at[0]], from[at[1]], from[at[2]], from[at[3]],
                 from[at[4]], from[at[5]], from[at[6]], from[at[7]]};
#elif WIDTH == 4
    return (vec){from[at[0]], from[at[1]], from[at[2]], from[at[3]]};
#elif WIDTH == 2
    return (vec){from[at[0]], from[at[1]]};
#else
    return from[at[0]];
#endif
}
static inline void store(double *to, vec x) { memcpy(to, &x, sizeof x); }
#if WIDTH > 1
#define lane(x, index) ((x)[index])
#define prefetch __builtin_prefetch
#else
#define lane(x, index) (x)
#define prefetch(address) ((void)0)
#endif

#endif
