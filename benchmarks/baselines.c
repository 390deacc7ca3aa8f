/* The paper's loops as printed, and a bare upwind stencil, with the paper's flux. */

typedef struct { double v, w, critical, jam, alpha; } Flux;

static double p(Flux f, double u) {
    return u <= f.critical ? f.v * u : f.w * (f.jam - u) + f.alpha;
}

static double godunov(Flux f, double left, double right) {
    double demand = p(f, left < f.critical ? left : f.critical);
    double supply = p(f, right > f.critical ? right : f.critical);
    return demand < supply ? demand : supply;
}

/* u[0] and u[cells + 1] are the boundary values; `half` has as many entries as u. */
void splitting(double *u, double *half, long cells, long steps, double lambda, const Flux *flux) {
    Flux f = *flux;
    half[0] = u[0];
    half[cells + 1] = u[cells + 1];
    for (long n = 0; n < steps; n++) {
        double g = u[cells + 1] > f.critical ? -f.alpha : 0;
        for (long k = cells; k >= 1; k--) {
            double z = u[k] - lambda * g;
            if (z < f.critical) half[k] = z;
            else if (z < f.critical + lambda * f.alpha) half[k] = f.critical;
            else half[k] = z - lambda * f.alpha;
            g = (half[k] - u[k] + lambda * g) / lambda;
        }
        double in = godunov(f, half[0], half[1]);
        for (long k = 1; k <= cells; k++) {
            double out = godunov(f, half[k], half[k + 1]);
            u[k] = half[k] - lambda * (out - in);
            in = out;
        }
    }
}

/* In place, with the wind towards u[0], which is the form that moves the least memory. */
void upwind(double *u, double *unused, long cells, long steps, double lambda, const Flux *flux) {
    for (long n = 0; n < steps; n++)
        for (long k = 0; k <= cells; k++) u[k] -= lambda * (u[k] - u[k + 1]);
}
