// The Galois action over Q.
#include "check.h"

static etale_context *context;
static etale_cohomology *h1;

// The classes of order 2 on y^2 = x^3 - 2 are one orbit.
static void orbits_are_checked_or_proved(void) {
    for (int32_t certify = 0; certify < 2; certify++) {
        etale_orbits *orbits;
        const etale_expression *polynomial;
        size_t count, checks, size;
        int32_t proved;
        OK(etale_cohomology_orbits(context, h1, certify, &orbits));
        OK(etale_orbits_count(context, orbits, &count, &proved, &checks));
        OK(etale_orbits_orbit(context, orbits, 1, &size, &polynomial));
        CHECK(count == 2 && proved == certify && checks == 3 && size == 3 && strstr(polynomial->text, "T^3"));
        FAILS(etale_orbits_orbit(context, orbits, 2, &size, &polynomial), ETALE_INVALID_ARGUMENT, "orbit");
        etale_orbits_free(orbits);
    }
}

// The three classes add up to zero.
static void roots_have_classes(void) {
    etale_roots *roots;
    const etale_expression *root;
    const uint64_t *class;
    uint64_t sum[2] = {0, 0};
    OK(etale_cohomology_roots(context, h1, &roots));
    for (size_t i = 0; i < 3; i++) {
        OK(etale_roots_root(context, roots, 1, i, &class, &root));
        sum[0] += class[0], sum[1] += class[1];
    }
    CHECK(sum[0] == 2 && sum[1] == 2);
    etale_roots_free(roots);
}

// 2 is a cube modulo 31, and none modulo 7.
static void frobenius_at_a_prime(void) {
    uint64_t m[4];
    OK(etale_cohomology_frobenius_at(context, h1, "31", m, 2));
    CHECK(m[0] == 1 && m[1] == 0 && m[2] == 0 && m[3] == 1);
    OK(etale_cohomology_frobenius_at(context, h1, "7", m, 2));
    CHECK(m[0] + m[3] == 1);
    FAILS(etale_cohomology_frobenius_at(context, h1, "3", m, 2), ETALE_INVALID_ARGUMENT, "good reduction");
}

int main(void) {
    etale_field *field;
    etale_curve *curve;
    etale_sheaf *sheaf;
    context = etale_context_new();
    OK(etale_field_parse(context, "Q", &field));
    OK(etale_curve_parse(context, field, "y^2 = x^3 - 2", NULL, 0, &curve));
    OK(etale_sheaf_parse(context, curve, "mu_2", NULL, 0, &sheaf));
    OK(etale_h1(context, sheaf, NULL, &h1));
    RUN(orbits_are_checked_or_proved);
    RUN(roots_have_classes);
    RUN(frobenius_at_a_prime);
    etale_cohomology_free(h1);
    etale_sheaf_free(sheaf);
    etale_curve_free(curve);
    etale_field_free(field);
    etale_context_free(context);
}
