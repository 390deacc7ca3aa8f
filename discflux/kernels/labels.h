/* The least times from one place to LANES destinations. paths.pxd says what each function does.
 * They are written on `floats`: as many as every processor of its kind takes at once. */
#ifndef DISCFLUX_LABELS_H
#define DISCFLUX_LABELS_H

#include <stddef.h>

#define LANES 16

#ifdef __GNUC__
#define prefetch __builtin_prefetch
#else
#define prefetch(address) ((void)(address))
#endif

#if defined(__SSE2__) && defined(__GNUC__)
#include <emmintrin.h>
typedef float floats __attribute__((vector_size(16), aligned(4), may_alias));
#define lowest _mm_min_ps
#define lanes_below(a, b) _mm_movemask_ps(_mm_cmplt_ps(a, b))
static inline __m128 if_equal(__m128 a, __m128 b, float yes, __m128 no) {
    __m128 equal = _mm_cmpeq_ps(a, b);
    return _mm_or_ps(_mm_and_ps(equal, _mm_set1_ps(yes)), _mm_andnot_ps(equal, no));
}
#else
typedef float floats;
#define lowest(a, b) ((a) < (b) ? (a) : (b))
#define lanes_below(a, b) ((a) < (b))
#define if_equal(a, b, yes, no) ((a) == (b) ? (yes) : (no))
#endif

#define EACH_PART for (size_t i = 0; i < LANES * sizeof(float) / sizeof(floats); i++)
#define AT(array) ((floats *)(array))[i]

static inline int relax(float *label, const float *beyond, float cost) {
    int fell = 0;
    EACH_PART {
        floats offer = AT(beyond) + cost;
        fell |= lanes_below(offer, AT(label));
        AT(label) = lowest(offer, AT(label));
    }
    return fell != 0;
}

static inline int relax_between(
    float *label, const float *early, const float *late, float share, float cost
) {
    float beyond[LANES];
    EACH_PART AT(beyond) = AT(early) + share * (AT(late) - AT(early));
    return relax(label, beyond, cost);
}

static inline void mark_quickest(
    float *exits, const float *label, const float *beyond, float cost, float exit
) {
    EACH_PART AT(exits) = if_equal(AT(beyond) + cost, AT(label), exit, AT(exits));
}

#endif
