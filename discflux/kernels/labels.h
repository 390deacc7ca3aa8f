/* The least times from one place to LANES destinations. paths.pxd says what each function does.
 * Each is one loop that the compiler turns into vector instructions, which `restrict` permits. */
#ifndef DISCFLUX_LABELS_H
#define DISCFLUX_LABELS_H

#define LANES 16
#if defined(_OPENMP) && defined(__GNUC__)
#define EACH_LANE(clause) _Pragma(clause) for (int i = 0; i < LANES; i++)
#else
#define EACH_LANE(clause) for (int i = 0; i < LANES; i++)
#endif

static inline int relax(float *__restrict label, const float *__restrict beyond, float cost) {
    int fell = 0;
    EACH_LANE("omp simd reduction(|:fell)") {
        float old = label[i], offer = beyond[i] + cost;
        fell |= -(offer < old);
        label[i] = offer < old ? offer : old;
    }
    return fell;
}

static inline void relax_between(
    float *__restrict label, const float *__restrict early, const float *__restrict late,
    float part, float cost
) {
    EACH_LANE("omp simd") {
        float old = label[i], offer = early[i] + part * (late[i] - early[i]) + cost;
        label[i] = offer < old ? offer : old;
    }
}

static inline void mark_quickest(
    int *__restrict exits, const float *__restrict label, const float *__restrict beyond,
    float cost, int exit
) {
    EACH_LANE("omp simd") {
        int old = exits[i];
        exits[i] = beyond[i] + cost == label[i] ? exit : old;
    }
}

#endif
